package dev.escapement.annotations.cdi;

import dev.escapement.annotations.internal.InjectedTransactions;
import jakarta.enterprise.context.spi.CreationalContext;
import jakarta.enterprise.event.Observes;
import jakarta.enterprise.inject.spi.Extension;
import jakarta.enterprise.inject.spi.InjectionPoint;
import jakarta.enterprise.inject.spi.InjectionTarget;
import jakarta.enterprise.inject.spi.ProcessInjectionTarget;
import java.util.Set;

/**
 * Lets cached methods follow the transactions that an injected {@code UserTransaction} or {@code
 * TransactionManager} begins, also if that fires no CDI event. A container finds this class by
 * itself unless its discovery is off. Quarkus does not need it.
 */
public class InjectedTransactionsExtension implements Extension {
  /** Creates the extension, as the container does. */
  public InjectedTransactionsExtension() {}

  <T> void watch(@Observes ProcessInjectionTarget<T> bean) {
    InjectedTransactions fields = InjectedTransactions.of(bean.getAnnotatedType().getJavaClass());
    if (fields != null) {
      bean.setInjectionTarget(new Watching<>(bean.getInjectionTarget(), fields));
    }
  }

  private record Watching<T>(InjectionTarget<T> target, InjectedTransactions fields)
      implements InjectionTarget<T> {
    @Override
    public void inject(T instance, CreationalContext<T> context) {
      target.inject(instance, context);
      fields.watch(instance);
    }

    @Override
    public T produce(CreationalContext<T> context) {
      return target.produce(context);
    }

    @Override
    public void postConstruct(T instance) {
      target.postConstruct(instance);
    }

    @Override
    public void preDestroy(T instance) {
      target.preDestroy(instance);
    }

    @Override
    public void dispose(T instance) {
      target.dispose(instance);
    }

    @Override
    public Set<InjectionPoint> getInjectionPoints() {
      return target.getInjectionPoints();
    }
  }
}
