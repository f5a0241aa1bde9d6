package dev.escapement.spring.internal.boot;

import dev.escapement.internal.core.CacheCore;
import dev.escapement.internal.core.CacheGroup;
import dev.escapement.internal.core.Member;
import dev.escapement.jcache.EscapementCacheManager;
import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.spring.internal.cache.Callers;
import dev.escapement.spring.internal.cache.OwnManager;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.apache.commons.logging.Log;
import org.apache.commons.logging.LogFactory;
import org.springframework.context.ApplicationContext;
import org.springframework.util.ClassUtils;

/** Says which settings have come to nothing, once the start has shown which caches are used. */
final class StartChecks {
  private static final Log LOG = LogFactory.getLog(StartChecks.class);

  private static final String REDIS_CACHE = "org.springframework.data.redis.cache.";

  private final ApplicationContext context;
  private final EscapementCacheManager provider;
  private final EscapementProperties properties;

  StartChecks(ApplicationContext context) {
    this.context = context;
    provider = context.getBean(EscapementCacheManager.class);
    properties = new EscapementProperties(context.getEnvironment());
  }

  /** Takes the names of the caches in annotations. */
  void run(Set<String> annotated) {
    Set<String> used = new TreeSet<>(annotated);
    used.addAll(context.getBean(OwnManager.class).manager().namesInUse());
    used.addAll(context.getBean(Callers.class).leftAlone());
    used.addAll(properties.cacheNames());
    used.addAll(ofOtherKinds());
    properties.describedCaches().stream()
        .filter(name -> !used.contains(name))
        .forEach(name -> checkUse(name, used));
    checkTier(used);
    openPersistent(annotated);
    refuseOldRedisBeans();
    if (properties.expectsTracking()
        && !ClassUtils.isPresent(DatabaseConfiguration.MODULE, context.getClassLoader())) {
      throw new IllegalStateException(
          "escapement.jdbc is set, but no write would invalidate anything: add the dependency dev.escapement:escapement-jdbc");
    }
  }

  /** One that stayed closed for a whole run would be emptied if that run evicts any tag. */
  private void openPersistent(Set<String> annotated) {
    List<String> others = ofOtherKinds();
    EscapementConfiguration<?, ?> local = new EscapementConfiguration<>().setLocalOnly(true);
    annotated.stream()
        .filter(name -> !others.contains(name))
        .filter(name -> provider.resolveConfiguration(name, local).isPersistent())
        .forEach(context.getBean(OwnManager.class).manager()::getCache);
  }

  /** Returns the names of the range and event caches. */
  private List<String> ofOtherKinds() {
    return provider.unwrap(CacheGroup.class).members().stream()
        .filter(member -> !(member instanceof CacheCore))
        .map(Member::name)
        .toList();
  }

  /**
   * Their lifetimes would be lost, unless the application has a RedisCacheManager for other uses.
   */
  private void refuseOldRedisBeans() {
    if (beansOf(REDIS_CACHE + "RedisCacheManager").findAny().isPresent()) {
      return;
    }
    Stream.of(
            REDIS_CACHE + "RedisCacheConfiguration",
            "org.springframework.boot.autoconfigure.cache.RedisCacheManagerBuilderCustomizer",
            "org.springframework.boot.cache.autoconfigure.RedisCacheManagerBuilderCustomizer")
        .flatMap(this::beansOf)
        .findFirst()
        .ifPresent(
            bean -> {
              throw new IllegalStateException(
                  "The bean "
                      + bean
                      + " configures Spring's RedisCacheManager, which is not in use. Move its lifetimes to spring.cache.redis.time-to-live or escapement.caches.<name>.expire-after-write, and remove it");
            });
  }

  private Stream<String> beansOf(String type) {
    ClassLoader loader = context.getClassLoader();
    return ClassUtils.isPresent(type, loader)
        ? Stream.of(
            context.getBeanNamesForType(ClassUtils.resolveClassName(type, loader), true, false))
        : Stream.empty();
  }

  /** A property's spelling of a name gives its options to the cache, and is no cache itself. */
  private void checkUse(String described, Set<String> used) {
    List<String> meant =
        used.stream()
            .filter(
                name ->
                    EscapementProperties.uniform(name)
                        .equals(EscapementProperties.uniform(described)))
            .toList();
    if (meant.isEmpty()) {
      LOG.warn(
          "escapement.caches describes the cache "
              + described
              + ", which no annotation or region names; those name "
              + used
              + ". Unless code asks for it by that name, its options have no effect");
    } else {
      meant.stream()
          .filter(name -> !ofOtherKinds().contains(name))
          .forEach(provider::getOrCreateCache);
      provider.getOrCreateCache(described).close();
    }
  }

  private void checkTier(Set<String> used) {
    Stream<String> modules =
        Stream.of("dev.escapement.redis.RedisTier", "dev.escapement.hazelcast.HazelcastTier");
    provider.getCacheNames().forEach(used::add);
    if (!used.isEmpty()
        && modules.anyMatch(name -> ClassUtils.isPresent(name, context.getClassLoader()))
        && properties.options().keySet().stream().noneMatch("escapement.defaults.remote"::equals)
        && used.stream().noneMatch(this::isRemote)) {
      LOG.warn(
          "The module of a remote tier is there, but no cache uses it, so each instance has its own entries."
              + " Set escapement.defaults.remote=true or escapement.caches.<name>.remote=true,"
              + " or escapement.defaults.remote=false if that is meant");
    }
  }

  private boolean isRemote(String name) {
    return provider
        .resolveConfiguration(name, new EscapementConfiguration<>())
        .getRemote()
        .isPresent();
  }
}
