package dev.escapement.jdbc.internal.hibernate;

import dev.escapement.jdbc.internal.track.Database;
import dev.escapement.jdbc.internal.track.Transactions;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.function.Function;
import javax.sql.DataSource;
import org.hibernate.HibernateException;
import org.hibernate.boot.Metadata;
import org.hibernate.boot.spi.BootstrapContext;
import org.hibernate.cache.internal.NoCachingRegionFactory;
import org.hibernate.cache.spi.CacheImplementor;
import org.hibernate.cache.spi.RegionFactory;
import org.hibernate.engine.jdbc.connections.spi.ConnectionProvider;
import org.hibernate.engine.jdbc.connections.spi.JdbcConnectionAccess;
import org.hibernate.engine.jdbc.spi.JdbcServices;
import org.hibernate.engine.spi.CacheInitiator;
import org.hibernate.engine.spi.SessionFactoryImplementor;
import org.hibernate.integrator.spi.Integrator;
import org.hibernate.resource.transaction.spi.TransactionCoordinatorBuilder;
import org.hibernate.service.Service;
import org.hibernate.service.ServiceRegistry;
import org.hibernate.service.spi.SessionFactoryServiceContributor;
import org.hibernate.service.spi.SessionFactoryServiceInitiator;
import org.hibernate.service.spi.SessionFactoryServiceInitiatorContext;
import org.hibernate.service.spi.SessionFactoryServiceRegistry;
import org.hibernate.service.spi.SessionFactoryServiceRegistryBuilder;
import org.jspecify.annotations.Nullable;

/**
 * What Hibernate finds by itself. It does nothing to the sessions of a pool that is not tracked.
 */
public final class Registration implements SessionFactoryServiceContributor, Integrator {
  @Override
  public void contribute(SessionFactoryServiceRegistryBuilder services) {
    if (!Database.anyExists()) {
      return;
    }
    services.addInitiator(
        new Initiator<>(
            TransactionCoordinatorBuilder.class,
            context ->
                new SessionOpenings(
                    context
                        .getSessionFactoryOptions()
                        .getServiceRegistry()
                        .requireService(TransactionCoordinatorBuilder.class))));
    services.addInitiator(
        new Initiator<>(
            CacheImplementor.class,
            context ->
                context.getServiceRegistry().getService(RegionFactory.class)
                        instanceof NoCachingRegionFactory
                    ? CacheInitiator.INSTANCE.initiateService(context)
                    : new WatchedCaching(context.getSessionFactory())));
  }

  private record Initiator<S extends Service>(
      Class<S> type, Function<SessionFactoryServiceInitiatorContext, S> maker)
      implements SessionFactoryServiceInitiator<S> {
    @Override
    public Class<S> getServiceInitiated() {
      return type;
    }

    @Override
    public S initiateService(SessionFactoryServiceInitiatorContext context) {
      return maker.apply(context);
    }
  }

  @Override
  public void integrate(
      Metadata metadata, BootstrapContext bootstrap, SessionFactoryImplementor factory) {
    ServiceRegistry services = factory.getServiceRegistry();
    if (!(services.getService(TransactionCoordinatorBuilder.class)
        instanceof SessionOpenings openings)) {
      return;
    }
    Database database = databaseOf(services);
    if (database == null) {
      return;
    } else if (openings.isJta()) {
      throw new HibernateException(
          "A TrackedDataSource cannot be used with JTA, since it would not see the commits");
    }
    Sessions sessions = new Sessions(database, new Mappings(metadata, database));
    new LoadListeners(sessions).register(factory.getEventEngine().getListenerRegistry());
    new WriteListeners(sessions).register(factory.getEventEngine().getListenerRegistry());
    openings.sessions = sessions;
    if (services.getService(CacheImplementor.class) instanceof WatchedCaching caching) {
      caching.sessions = sessions;
      sessions.usesCache = true;
    }
  }

  private static @Nullable Database databaseOf(ServiceRegistry services) {
    ConnectionProvider provider = services.getService(ConnectionProvider.class);
    try {
      if (provider != null && provider.isUnwrappableAs(DataSource.class)) {
        DataSource source = provider.unwrap(DataSource.class);
        if (source.isWrapperFor(Database.class)) {
          return source.unwrap(Database.class);
        }
      }
    } catch (SQLException | RuntimeException notNow) {
      // One that routes may have no target yet, so a connection has to tell.
    }
    JdbcConnectionAccess access =
        services.requireService(JdbcServices.class).getBootstrapJdbcConnectionAccess();
    try {
      Connection connection = access.obtainConnection();
      try {
        return connection.isWrapperFor(Transactions.class)
            ? connection.unwrap(Transactions.class).database
            : null;
      } finally {
        access.releaseConnection(connection);
      }
    } catch (SQLException | RuntimeException failure) {
      Database.LOG.log(
          System.Logger.Level.WARNING,
          "A session factory has no connection at its start. If its pool is tracked, loads miss what they get from its sessions and caches without SQL",
          failure);
      return null;
    }
  }

  @Override
  public void disintegrate(
      SessionFactoryImplementor factory, SessionFactoryServiceRegistry services) {}
}
