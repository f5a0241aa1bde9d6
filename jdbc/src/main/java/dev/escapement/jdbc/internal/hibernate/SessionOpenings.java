package dev.escapement.jdbc.internal.hibernate;

import org.hibernate.engine.jdbc.spi.JdbcCoordinator;
import org.hibernate.engine.spi.SharedSessionContractImplementor;
import org.hibernate.resource.jdbc.spi.PhysicalConnectionHandlingMode;
import org.hibernate.resource.transaction.spi.DdlTransactionIsolator;
import org.hibernate.resource.transaction.spi.TransactionCoordinator;
import org.hibernate.resource.transaction.spi.TransactionCoordinatorBuilder;
import org.hibernate.resource.transaction.spi.TransactionCoordinatorOwner;
import org.hibernate.tool.schema.internal.exec.JdbcContext;
import org.jspecify.annotations.Nullable;

/** Hears of each new session. Hibernate has no event for that, but each asks for a coordinator. */
@SuppressWarnings("serial") // Hibernate serializes a session factory by its name alone.
final class SessionOpenings implements TransactionCoordinatorBuilder {
  private final TransactionCoordinatorBuilder builder;

  /** Null unless the pool is tracked. */
  volatile @Nullable Sessions sessions;

  SessionOpenings(TransactionCoordinatorBuilder builder) {
    this.builder = builder;
  }

  @Override
  public TransactionCoordinator buildTransactionCoordinator(
      TransactionCoordinatorOwner owner, Options options) {
    TransactionCoordinator coordinator = builder.buildTransactionCoordinator(owner, options);
    Sessions tracked = sessions;
    if (tracked != null
        && owner instanceof JdbcCoordinator jdbc
        && jdbc.getJdbcSessionOwner() instanceof SharedSessionContractImplementor session) {
      tracked.opened(session, coordinator);
    }
    return coordinator;
  }

  @Override
  public boolean isJta() {
    return builder.isJta();
  }

  @Override
  public PhysicalConnectionHandlingMode getDefaultConnectionHandlingMode() {
    return builder.getDefaultConnectionHandlingMode();
  }

  @Override
  public DdlTransactionIsolator buildDdlTransactionIsolator(JdbcContext context) {
    return builder.buildDdlTransactionIsolator(context);
  }
}
