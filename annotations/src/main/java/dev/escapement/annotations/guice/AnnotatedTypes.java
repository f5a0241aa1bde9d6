package dev.escapement.annotations.guice;

import com.google.inject.Binder;
import com.google.inject.Binding;
import com.google.inject.Injector;
import com.google.inject.Key;
import com.google.inject.Provider;
import com.google.inject.TypeLiteral;
import com.google.inject.matcher.Matchers;
import com.google.inject.spi.TypeEncounter;
import com.google.inject.spi.TypeListener;
import dev.escapement.annotations.internal.AnnotatedCaches;
import dev.escapement.annotations.internal.CachedMethod;
import dev.escapement.annotations.internal.Declaration;
import dev.escapement.annotations.internal.Transactions;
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
  }

  /** This waits for the first call, since the application may create the cache until then. */
  private CachedMethod prepare(Declaration declared) {
    if (!knowsTransactions) {
      Transactions found = Transactions.find(this::bound);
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
