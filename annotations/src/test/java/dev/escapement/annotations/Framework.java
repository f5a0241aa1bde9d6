package dev.escapement.annotations;

import com.arjuna.ats.jta.cdi.TransactionExtension;
import com.google.inject.Guice;
import com.google.inject.Injector;
import com.google.inject.matcher.Matchers;
import dev.escapement.annotations.cdi.CacheAnnotationsExtension;
import dev.escapement.annotations.cdi.InjectedTransactionsExtension;
import dev.escapement.annotations.guice.CacheAnnotationsModule;
import jakarta.enterprise.inject.Produces;
import jakarta.inject.Singleton;
import jakarta.transaction.Status;
import jakarta.transaction.TransactionManager;
import jakarta.transaction.Transactional;
import jakarta.transaction.UserTransaction;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Stream;
import javax.cache.CacheManager;
import org.aopalliance.intercept.MethodInvocation;
import org.jboss.weld.environment.se.Weld;
import org.jboss.weld.environment.se.WeldContainer;

/** Starts a container with Narayana's transactions. */
enum Framework {
  GUICE {
    @Override
    Container start(CacheManager manager, Class<?>... beans) {
      Injector injector =
          Guice.createInjector(
              manager == null ? new CacheAnnotationsModule() : new CacheAnnotationsModule(manager),
              binder -> {
                binder.bind(TransactionManager.class).toInstance(NARAYANA);
                binder.bind(UserTransaction.class).toProvider(new Producer()::transaction);
                binder.bindInterceptor(
                    Matchers.any(),
                    Matchers.annotatedWith(Transactional.class),
                    Framework::inTransaction);
                Stream.of(beans).forEach(binder::bind);
              });
      return new Container(injector::getInstance, injector.getInstance(CacheManager.class)::close);
    }
  },

  WELD {
    @Override
    @SuppressWarnings("unchecked") // Weld takes an array of classes.
    Container start(CacheManager manager, Class<?>... beans) {
      Weld weld =
          new Weld(UUID.randomUUID().toString())
              .disableDiscovery()
              .skipShutdownHook()
              .addBuildCompatibleExtensions(CacheAnnotationsExtension.class)
              .addExtension(new TransactionExtension())
              .addExtension(new InjectedTransactionsExtension())
              .addBeanClass(Producer.class)
              .addBeanClasses(beans);
      WeldContainer container =
          (manager == null ? weld : weld.addBeanClass(OwnManager.class)).initialize();
      if (manager != null) {
        container.select(OwnManager.class).get().manager = manager;
      }
      return new Container(
          type -> container.select(type).get(),
          () -> {
            container.close();
            if (manager != null) {
              manager.close();
            }
          });
    }
  };

  /** Unlike CDI's bean, it tells nobody of a transaction that begins. */
  static final TransactionManager NARAYANA =
      com.arjuna.ats.jta.TransactionManager.transactionManager();

  /** Guice has no interceptor for {@code @Transactional}. */
  private static Object inTransaction(MethodInvocation call) throws Throwable {
    if (NARAYANA.getTransaction() != null) {
      return call.proceed();
    }
    NARAYANA.begin();
    try {
      return call.proceed();
    } catch (RuntimeException failure) {
      NARAYANA.setRollbackOnly();
      throw failure;
    } finally {
      if (NARAYANA.getStatus() == Status.STATUS_ACTIVE) {
        NARAYANA.commit();
      } else {
        NARAYANA.rollback();
      }
    }
  }

  /** Nor does this. */
  static class Producer {
    @Produces
    UserTransaction transaction() {
      return com.arjuna.ats.jta.UserTransaction.userTransaction();
    }
  }

  @Singleton
  static class OwnManager {
    CacheManager manager;

    @Produces
    CacheManager manager() {
      return manager;
    }
  }

  record Container(Function<Class<?>, Object> beans, Runnable end) implements AutoCloseable {
    <T> T get(Class<T> type) {
      return type.cast(beans.apply(type));
    }

    @Override
    public void close() {
      end.run();
    }
  }

  /** Takes the application's manager, or null if it has none. Closing the container closes it. */
  abstract Container start(CacheManager manager, Class<?>... beans);
}
