package dev.escapement.annotations.guice;

import com.google.inject.Binder;
import com.google.inject.Binding;
import com.google.inject.Injector;
import com.google.inject.Key;
import com.google.inject.Provider;
import com.google.inject.TypeLiteral;
import com.google.inject.matcher.Matcher;
import com.google.inject.matcher.Matchers;
import com.google.inject.spi.InjectionListener;
import com.google.inject.spi.TypeEncounter;
import com.google.inject.spi.TypeListener;
import dev.escapement.annotations.internal.AnnotatedCaches;
import dev.escapement.annotations.internal.CachedMethod;
import dev.escapement.annotations.internal.Declaration;
import dev.escapement.annotations.internal.InjectedTransactions;
import dev.escapement.annotations.internal.Transactions;
import dev.escapement.internal.method.Caller;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.util.stream.Stream;
import javax.cache.CacheException;
import org.jspecify.annotations.Nullable;

/** Gives each annotated method of each class an interceptor of its own. */
final class AnnotatedTypes implements TypeListener {
  private final AnnotatedCaches caches;
  private final Provider<Injector> injector;
  private volatile boolean knowsTransactions;

  AnnotatedTypes(AnnotatedCaches caches, Binder binder) {
    this.caches = caches;
    injector = binder.getProvider(Injector.class);
  }

  @Override
  public <I> void hear(TypeLiteral<I> type, TypeEncounter<I> encounter) {
    try {
      for (Declaration declared : Declaration.allOf(type.getRawType())) {
        encounter.bindInterceptor(
            Matchers.only(declared.getMethod()), new CachingInterceptor(() -> prepare(declared)));
      }
    } catch (CacheException wrong) {
      encounter.addError(wrong);
    }
    if (!Modifier.isFinal(type.getRawType().getModifiers())) {
      encounter.bindInterceptor(
          new TransactionalMethods(type.getRawType()),
          call -> {
            Caller.lookForTransaction();
            return call.proceed();
          });
    }
    InjectedTransactions fields = InjectedTransactions.of(type.getRawType());
    if (fields != null) {
      encounter.register((InjectionListener<I>) fields::watch);
    }
  }

  /**
   * Guice does not announce transactions. But an interceptor that comes after all others runs
   * inside that of a method, whichever library's {@code @Transactional} has begun it.
   */
  private record TransactionalMethods(Class<?> type) implements Matcher<Method> {
    @Override
    public boolean matches(Method method) {
      return !method.isSynthetic()
          && method.getDeclaringClass() != Object.class
          && Stream.<AnnotatedElement>of(method, method.getDeclaringClass(), type)
              .flatMap(each -> Stream.of(each.getAnnotations()))
              .anyMatch(each -> each.annotationType().getSimpleName().equals("Transactional"));
    }
  }

  /** This waits for the first call, since the application may create the cache until then. */
  private CachedMethod prepare(Declaration declared) {
    if (!knowsTransactions) {
      Transactions<?> found = Transactions.find(this::bound);
      synchronized (this) {
        if (!knowsTransactions) {
          caches.follow(found);
          knowsTransactions = true;
        }
      }
    }
    return new CachedMethod(declared, caches, injector.get()::getInstance);
  }

  private @Nullable Object bound(Class<?> type) {
    Binding<?> binding = injector.get().getExistingBinding(Key.get(type));
    return binding == null ? null : binding.getProvider().get();
  }
}
