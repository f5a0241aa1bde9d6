package dev.escapement.annotations;

import static dev.escapement.annotations.Framework.NARAYANA;
import static org.assertj.core.api.Assertions.assertThat;

import com.arjuna.ats.internal.jta.transaction.arjunacore.TransactionManagerImple;
import com.google.inject.Guice;
import com.google.inject.Injector;
import com.google.inject.Provider;
import dev.escapement.annotations.guice.CacheAnnotationsModule;
import dev.escapement.jcache.EscapementCacheManager;
import jakarta.enterprise.context.Dependent;
import jakarta.enterprise.inject.Instance;
import jakarta.inject.Inject;
import jakarta.inject.Singleton;
import jakarta.transaction.Status;
import jakarta.transaction.TransactionManager;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.util.function.Supplier;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** The proxy of an injected manager breaks no ordinary program. */
class InjectedTransactionsTest {
  @AutoClose private final EscapementCacheManager caches = EscapementCacheManager.builder().build();

  @Singleton
  static class Owner {
    TransactionManager own = NARAYANA;
  }

  @Dependent
  @SuppressWarnings("serial") // The container's objects are serializable.
  static class Basket implements Serializable {
    @Inject TransactionManager manager;
    @Inject Instance<TransactionManager> later;
  }

  static class Wrapper extends TransactionManagerImple implements Supplier<String> {
    final TransactionManager inner;

    Wrapper(TransactionManager inner) {
      this.inner = inner;
    }

    @Override
    public String get() {
      return "name";
    }
  }

  static class User {
    @Inject TransactionManager first;
    @Inject TransactionManager second;
  }

  private Injector binding(Provider<TransactionManager> provider) {
    return Guice.createInjector(
        new CacheAnnotationsModule(caches),
        binder -> binder.bind(TransactionManager.class).toProvider(provider));
  }

  @Test
  void providerMayCaptureAManager() {
    TransactionManager given = NARAYANA;
    assertThat(binding(() -> given).getInstance(TransactionManager.class)).isSameAs(given);
  }

  @ParameterizedTest
  @EnumSource
  void fieldThatIsNotInjectedIsLeftAlone(Framework framework) {
    try (Framework.Container container = framework.start(caches, Owner.class)) {
      assertThat(container.get(Owner.class).own).isSameAs(NARAYANA);
    }
  }

  @Test
  void managerKeepsItsOwnFieldsAndItsOtherMethods() {
    Wrapper wrapper = new Wrapper(NARAYANA);
    Injector injector = binding(() -> wrapper);
    injector.injectMembers(wrapper);
    User user = injector.getInstance(User.class);
    assertThat(wrapper.inner).isSameAs(NARAYANA);
    assertThat(((Supplier<?>) user.first).get()).isEqualTo("name");
    assertThat(user.first).isEqualTo(user.second).isEqualTo(wrapper).hasSameHashCodeAs(wrapper);
  }

  @Test
  void beanCanBePassivated() throws Exception {
    try (Framework.Container container = Framework.WELD.start(caches, Basket.class)) {
      ByteArrayOutputStream bytes = new ByteArrayOutputStream();
      new ObjectOutputStream(bytes).writeObject(container.get(Basket.class));
      Basket copy =
          (Basket)
              new ObjectInputStream(new ByteArrayInputStream(bytes.toByteArray())).readObject();
      assertThat(copy.manager.getStatus()).isEqualTo(Status.STATUS_NO_TRANSACTION);
      assertThat(copy.later.get().getStatus()).isEqualTo(Status.STATUS_NO_TRANSACTION);
    }
  }
}
