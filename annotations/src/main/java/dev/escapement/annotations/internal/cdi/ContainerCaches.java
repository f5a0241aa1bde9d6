package dev.escapement.annotations.internal.cdi;

import dev.escapement.annotations.internal.AnnotatedCaches;
import dev.escapement.annotations.internal.CachedMethod;
import dev.escapement.annotations.internal.Declaration;
import dev.escapement.annotations.internal.Transactions;
import jakarta.annotation.PostConstruct;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.context.control.RequestContextController;
import jakarta.enterprise.inject.Any;
import jakarta.enterprise.inject.Instance;
import jakarta.enterprise.inject.spi.BeanContainer;
import jakarta.inject.Inject;
import jakarta.interceptor.InvocationContext;
import java.lang.reflect.Constructor;
import java.lang.reflect.Method;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.annotation.CacheKeyGenerator;
import javax.cache.annotation.CacheResolverFactory;
import org.jspecify.annotations.Nullable;

/** The caches and the annotated methods of one container. */
@ApplicationScoped
@SuppressWarnings("NullAway.Init") // The container sets the fields.
public class ContainerCaches {
  @Inject CacheManager manager;
  @Inject BeanContainer container;
  @Inject Instance<RequestContextController> requests;
  @Inject Instance<Transactions<?>> reactive;

  // A container that builds ahead of time keeps only the beans of types that something injects.
  @Inject @Any Instance<CacheKeyGenerator> generators;
  @Inject @Any Instance<CacheResolverFactory> factories;

  private final Map<Class<?>, Methods> classes = new ConcurrentHashMap<>();
  private AnnotatedCaches caches;

  /** The methods of one class. Of two threads that prepare one, either may win. */
  final class Methods {
    private final Class<?> type;
    private final Map<Method, Optional<CachedMethod>> known = new ConcurrentHashMap<>();

    Methods(Class<?> type) {
      this.type = type;
    }

    /** Returns null for a method that the annotation of its class does not apply to. */
    @Nullable CachedMethod get(Method method) {
      Optional<CachedMethod> prepared = known.get(method);
      if (prepared == null) {
        prepared =
            Optional.ofNullable(Declaration.of(method, type))
                .map(
                    declared ->
                        new CachedMethod(declared, caches, ContainerCaches.this::instanceOf));
        known.put(method, prepared);
      }
      return prepared.orElse(null);
    }
  }

  @PostConstruct
  void start() {
    Transactions<?> transactions = Transactions.find(this::beanOf);
    if (reactive.isResolvable()) {
      transactions = reactive.get().orElse(transactions);
    }
    caches = AnnotatedCaches.of(manager).follow(transactions).inBackground(this::inRequest);
  }

  public AnnotatedCaches caches() {
    return caches;
  }

  Methods methodsOf(Class<?> type) {
    return classes.computeIfAbsent(type, Methods::new);
  }

  /** Only a container with transactions has that bean. */
  @Nullable Object inTransaction(InvocationContext call) throws Exception {
    return container
        .createInstance()
        .select(TransactionObserver.class)
        .get()
        .inTransaction(call::proceed);
  }

  private @Nullable Object beanOf(Class<?> type) {
    Instance<?> bean = container.createInstance().select(type);
    return bean.isUnsatisfied() ? null : bean.get();
  }

  /** A generator or a factory need not be a bean. */
  private Object instanceOf(Class<?> type) {
    Instance<?> bean =
        CacheKeyGenerator.class.isAssignableFrom(type)
            ? generators.select(type.asSubclass(CacheKeyGenerator.class))
            : factories.select(type.asSubclass(CacheResolverFactory.class));
    if (!bean.isUnsatisfied()) {
      return bean.get();
    }
    try {
      Constructor<?> constructor = type.getDeclaredConstructor();
      constructor.setAccessible(true);
      return constructor.newInstance();
    } catch (ReflectiveOperationException failure) {
      throw new CacheException(
          type.getName() + " is no bean, and a constructor without parameters cannot make it",
          failure);
    }
  }

  /** A refresh gets a request of its own, which an {@code EntityManager} may need. */
  private void inRequest(Runnable task) {
    RequestContextController request = requests.get();
    boolean activated = request.activate();
    try {
      task.run();
    } finally {
      if (activated) {
        request.deactivate();
      }
      requests.destroy(request);
    }
  }
}
