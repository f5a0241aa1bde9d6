package dev.escapement.examples.ehcache;

import dev.escapement.clock.ManualClock;
import dev.escapement.jcache.EscapementCache;
import dev.escapement.jcache.EscapementConfiguration;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import javax.cache.Cache;
import javax.cache.configuration.Configuration;
import javax.management.MalformedObjectNameException;
import javax.management.ObjectName;
import org.ehcache.config.CacheConfiguration;
import org.ehcache.config.ResourcePools;
import org.ehcache.config.ResourceType;
import org.ehcache.config.SizedResourcePool;
import org.ehcache.config.units.MemoryUnit;
import org.ehcache.expiry.ExpiryPolicy;

/** What a cache of either provider does, in one form. JCache itself shows most of it. */
@SuppressWarnings("unchecked") // JCache's unwrap and getConfiguration know only raw classes.
final class Behaviour {
  private static final Duration PAUSE = Duration.ofMillis(100);

  private final Cache<Object, Object> cache;
  private final Map<String, Object> facts = new TreeMap<>();
  private final Class<?> keyType;
  private final Class<?> valueType;

  private Behaviour(Cache<Object, Object> cache) {
    this.cache = cache;
    Configuration<?, ?> configuration = cache.getConfiguration(Configuration.class);
    keyType = configuration.getKeyType();
    valueType = configuration.getValueType();
    facts.put("types", List.of(keyType, valueType));
    facts.put("statistics", hasBean("CacheStatistics"));
    facts.put("management", hasBean("CacheConfiguration"));
    if (takes(ArrayList.class)) {
      addCopying();
    }
  }

  /** Ehcache has no clock to move, so its policy is asked. */
  static Map<String, Object> ofEhcache(Cache<Object, Object> cache) {
    Behaviour behaviour = new Behaviour(cache);
    CacheConfiguration<Object, Object> options =
        cache.unwrap(org.ehcache.Cache.class).getRuntimeConfiguration();
    ResourcePools pools = options.getResourcePools();
    for (ResourceType<?> type : pools.getResourceTypeSet()) {
      SizedResourcePool pool = (SizedResourcePool) pools.getPoolForResource(type);
      if (pool.getUnit() instanceof MemoryUnit unit) {
        behaviour.facts.put(
            type + " bytes" + (pool.isPersistent() ? ", persistent" : ""),
            unit.toBytes(pool.getSize()));
      } else if (pool.getSize() < Long.MAX_VALUE) {
        behaviour.facts.put("heap entries", pool.getSize());
      }
    }
    if (behaviour.takes(ArrayList.class)) {
      ExpiryPolicy<Object, Object> expiry = options.getExpiryPolicy();
      Duration created = expiry.getExpiryForCreation(1, 1);
      Duration read = after(created, expiry.getExpiryForAccess(1, () -> 1));
      behaviour.addLifetimes(created, read, after(read, expiry.getExpiryForUpdate(1, () -> 1, 1)));
    }
    return behaviour.facts;
  }

  private static Duration after(Duration earlier, Duration renewed) {
    return renewed == null ? earlier.minus(PAUSE) : renewed;
  }

  static Map<String, Object> ofEscapement(Cache<Object, Object> cache, ManualClock clock) {
    Behaviour behaviour = new Behaviour(cache);
    EscapementConfiguration<?, ?> options = cache.getConfiguration(EscapementConfiguration.class);
    options.getMaximumSize().stream()
        .filter(size -> size > 0)
        .forEach(size -> behaviour.facts.put("heap entries", size));
    options.getMaximumMemory().ifPresent(bytes -> behaviour.facts.put("heap bytes", bytes));
    options.getOffHeap().ifPresent(bytes -> behaviour.facts.put("offheap bytes", bytes));
    options
        .getDiskSize()
        .ifPresent(
            bytes ->
                behaviour.facts.put(
                    "disk bytes" + (options.isPersistent() ? ", persistent" : ""), bytes));
    if (behaviour.takes(ArrayList.class)) {
      EscapementCache<Object, Object> own = cache.unwrap(EscapementCache.class);
      Object key = listOf("timed");
      own.put(key, listOf());
      Duration created = own.remainingLifetime(key).orElse(ExpiryPolicy.INFINITE);
      clock.advance(PAUSE);
      own.get(key);
      Duration read = own.remainingLifetime(key).orElse(ExpiryPolicy.INFINITE);
      clock.advance(PAUSE);
      own.put(key, listOf());
      behaviour.addLifetimes(
          created, read, own.remainingLifetime(key).orElse(ExpiryPolicy.INFINITE));
    }
    return behaviour.facts;
  }

  /** Lifetimes are rounded to the nearest pause, which is far more than a tick of our clock. */
  private void addLifetimes(Duration... lifetimes) {
    facts.put(
        "lifetime after creation, read and update",
        List.of(lifetimes).stream()
            .map(
                each ->
                    each.toDays() > 36_500
                        ? "endless"
                        : PAUSE
                            .multipliedBy(each.plus(PAUSE.dividedBy(2)).dividedBy(PAUSE))
                            .toString())
            .toList());
  }

  private boolean takes(Class<?> type) {
    return keyType.isAssignableFrom(type) && valueType.isAssignableFrom(type);
  }

  private static List<String> listOf(String... items) {
    return new ArrayList<>(List.of(items));
  }

  private void addCopying() {
    List<String> key = listOf("key");
    List<String> value = listOf("value");
    cache.put(key, value);
    value.add("changed");
    facts.put("copies values", cache.get(listOf("key")).equals(listOf("value")));
    key.add("changed");
    facts.put("copies keys", cache.containsKey(listOf("key")));
    key.remove("changed");
    cache.clear();
  }

  /** Each provider's bean has its manager's URI, of which the tests give each its own. */
  private boolean hasBean(String type) {
    String manager = cache.getCacheManager().getURI().toString().replace(':', '.');
    try {
      return ManagementFactory.getPlatformMBeanServer()
          .isRegistered(
              new ObjectName(
                  "javax.cache:type="
                      + type
                      + ",CacheManager="
                      + manager
                      + ",Cache="
                      + cache.getName()));
    } catch (MalformedObjectNameException failure) {
      throw new AssertionError(failure);
    }
  }
}
