package dev.escapement.annotations.cdi;

import dev.escapement.annotations.internal.Declaration;
import dev.escapement.annotations.internal.Transactions;
import dev.escapement.annotations.internal.cdi.Cached;
import dev.escapement.annotations.internal.cdi.CachingInterceptor;
import dev.escapement.annotations.internal.cdi.ContainerCaches;
import dev.escapement.annotations.internal.cdi.DefaultManager;
import dev.escapement.annotations.internal.quarkus.LateEvictions;
import dev.escapement.jcache.EscapementCacheManager;
import io.quarkus.cache.CacheInvalidate;
import io.quarkus.cache.CacheInvalidateAll;
import jakarta.enterprise.context.ApplicationScoped;
import jakarta.enterprise.inject.Alternative;
import jakarta.enterprise.inject.Default;
import jakarta.enterprise.inject.build.compatible.spi.AnnotationBuilder;
import jakarta.enterprise.inject.build.compatible.spi.BeanInfo;
import jakarta.enterprise.inject.build.compatible.spi.BuildCompatibleExtension;
import jakarta.enterprise.inject.build.compatible.spi.ClassConfig;
import jakarta.enterprise.inject.build.compatible.spi.Discovery;
import jakarta.enterprise.inject.build.compatible.spi.Enhancement;
import jakarta.enterprise.inject.build.compatible.spi.Messages;
import jakarta.enterprise.inject.build.compatible.spi.MethodConfig;
import jakarta.enterprise.inject.build.compatible.spi.Registration;
import jakarta.enterprise.inject.build.compatible.spi.ScannedClasses;
import jakarta.enterprise.inject.build.compatible.spi.Synthesis;
import jakarta.enterprise.inject.build.compatible.spi.SyntheticComponents;
import jakarta.enterprise.lang.model.declarations.DeclarationInfo;
import jakarta.enterprise.lang.model.declarations.MethodInfo;
import java.lang.reflect.Modifier;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import javax.cache.CacheException;
import javax.cache.CacheManager;
import javax.cache.annotation.CachePut;
import javax.cache.annotation.CacheRemove;
import javax.cache.annotation.CacheRemoveAll;
import javax.cache.annotation.CacheResult;

/**
 * Makes JCache's annotations work in a CDI container, which finds this class by itself unless its
 * discovery is off. The annotations use the application's {@link CacheManager} bean. If there is
 * none, JCache's default manager becomes that bean, and is closed with the container.
 */
public final class CacheAnnotationsExtension implements BuildCompatibleExtension {
  private static final String INTERNAL = Declaration.class.getPackageName();

  private final Set<String> ownClasses = ConcurrentHashMap.newKeySet();
  private final boolean hasQuarkusCache = Transactions.isPresent("io.quarkus.cache.CacheManager");
  private volatile boolean hasManager;

  /** Creates the extension, as the container does. */
  public CacheAnnotationsExtension() {}

  /** Adds the interceptor, and the beans for the libraries that are there. */
  @Discovery
  public void addBeans(ScannedClasses classes) {
    classes.add(CachingInterceptor.class.getName());
    classes.add(ContainerCaches.class.getName());
    if (Transactions.isPresent("jakarta.transaction.TransactionScoped")) {
      classes.add(INTERNAL + ".cdi.TransactionObserver");
    }
    if (Transactions.isPresent("io.quarkus.hibernate.reactive.runtime.HibernateReactiveRecorder")) {
      classes.add(INTERNAL + ".quarkus.HibernateReactiveTransactions");
    }
    if (hasQuarkusCache) {
      classes.add(INTERNAL + ".quarkus.QuarkusCaches");
      classes.add(LateEvictions.OfKeys.class.getName());
      classes.add(LateEvictions.OfAll.class.getName());
    }
  }

  /** Binds two interceptors to Quarkus's evictions, or disables them where those are unknown. */
  @Enhancement(types = {LateEvictions.OfKeys.class, LateEvictions.OfAll.class})
  public void bindEvictions(ClassConfig type) {
    if (!hasQuarkusCache) {
      type.removeAllAnnotations().addAnnotation(Alternative.class);
      return;
    }
    boolean ofAll = type.info().name().equals(LateEvictions.OfAll.class.getName());
    AnnotationBuilder binding =
        ofAll
            ? AnnotationBuilder.of(CacheInvalidateAll.class)
            : AnnotationBuilder.of(CacheInvalidate.class);
    type.addAnnotation(binding.member("cacheName", "").build());
  }

  /** Disables the second of each, since a jar with all dependencies has these discovered too. */
  @Enhancement(types = {CachingInterceptor.class, ContainerCaches.class})
  public void keepOne(ClassConfig type) {
    if (!ownClasses.add(type.info().name())) {
      type.removeAllAnnotations().addAnnotation(Alternative.class);
    }
  }

  /** Checks the annotated methods of a class, and binds them to the interceptor. */
  @Enhancement(
      types = Object.class,
      withSubtypes = true,
      withAnnotations = {
        CacheResult.class,
        CachePut.class,
        CacheRemove.class,
        CacheRemoveAll.class
      })
  public void bindMethods(ClassConfig type, Messages messages) {
    try {
      Declaration.allOf(
          Class.forName(type.info().name(), false, Thread.currentThread().getContextClassLoader()));
    } catch (CacheException wrong) {
      messages.error(wrong);
    } catch (ClassNotFoundException | LinkageError outOfReach) {
      // Each method is checked again when it is first called.
    }
    for (MethodConfig method : type.methods()) {
      MethodInfo info = method.info();
      if ((info.modifiers() & (Modifier.PRIVATE | Modifier.STATIC | Modifier.FINAL)) == 0
          && (isAnnotated(info) || isAnnotated(info.declaringClass()))
          && !info.hasAnnotation(Cached.class)) {
        method.addAnnotation(Cached.class);
      }
    }
  }

  private static boolean isAnnotated(DeclarationInfo declaration) {
    return Declaration.OPERATIONS.stream().anyMatch(declaration::hasAnnotation);
  }

  /** Notes the application's own manager. */
  @Registration(types = CacheManager.class)
  public void noteManager(BeanInfo bean) {
    if (bean.qualifiers().stream().anyMatch(each -> each.name().equals(Default.class.getName()))) {
      hasManager = true;
    }
  }

  /** Adds the default manager, unless the application has its own. */
  @Synthesis
  public void addManager(SyntheticComponents components) {
    if (!hasManager) {
      components
          .addBean(EscapementCacheManager.class)
          .type(EscapementCacheManager.class)
          .type(CacheManager.class)
          .type(Object.class)
          .scope(ApplicationScoped.class)
          .createWith(DefaultManager.class)
          .disposeWith(DefaultManager.class);
    }
  }
}
