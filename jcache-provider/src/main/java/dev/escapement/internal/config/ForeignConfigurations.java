package dev.escapement.internal.config;

import dev.escapement.Weigher;
import dev.escapement.internal.Checks;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import java.lang.reflect.Method;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import javax.cache.configuration.CompleteConfiguration;
import javax.cache.configuration.Configuration;
import javax.cache.configuration.Factory;
import javax.cache.configuration.FactoryBuilder;

/** Reads what the configuration objects of Ehcache and Caffeine say beyond JCache's interfaces. */
public final class ForeignConfigurations {
  private static final String CAFFEINE =
      "com.github.benmanes.caffeine.jcache.configuration.CaffeineConfiguration";
  private static final String EHCACHE =
      "org.ehcache.jsr107.Eh107Configuration$Eh107ConfigurationWrapper";
  private static final String EXPIRY = "org.ehcache.config.builders.ExpiryPolicyBuilder$";
  private static final String SERVICES = "org.ehcache.impl.config.";

  /** These only tune Ehcache's threads and its measuring of objects. */
  private static final List<String> TUNING =
      List.of(
          "store.heap.DefaultSizeOfEngineConfiguration",
          "store.disk.OffHeapDiskStoreConfiguration",
          "event.DefaultCacheEventDispatcherConfiguration",
          "event.DefaultEventSourceConfiguration");

  private final String name;
  private Options options = Options.NONE;

  private ForeignConfigurations(String name) {
    this.name = name;
  }

  /** Says whether a configuration is Ehcache's own, to which Ehcache applies no template. */
  public static boolean isEhcaches(Configuration<?, ?> given) {
    return new ForeignObject(given).is(EHCACHE);
  }

  /**
   * Returns the options as a file would give them, and none for any other kind of configuration.
   *
   * @throws IllegalArgumentException if the configuration asks for what we cannot do
   */
  public static Options optionsOf(String name, Configuration<?, ?> given) {
    ForeignConfigurations reader = new ForeignConfigurations(name);
    ForeignObject foreign = new ForeignObject(given);
    if (isEhcaches(given)) {
      reader.readEhcaches(foreign.call("getCacheConfiguration"));
    } else if (foreign.is(CAFFEINE)) {
      reader.readCaffeines(foreign, ((CompleteConfiguration<?, ?>) given).isReadThrough());
    }
    return reader.options;
  }

  private void set(Option option, Object value) {
    options = options.with(option, value);
  }

  private void readCaffeines(ForeignObject given, boolean readsThrough) {
    given
        .call("getMaximumSize")
        .<OptionalLong>get()
        .ifPresent(size -> set(Option.MAXIMUM_SIZE, size));
    OptionalLong weight = given.call("getMaximumWeight").get();
    if (weight.isPresent()) {
      set(Option.MAXIMUM_WEIGHT, weight.getAsLong());
      given
          .call("getWeigherFactory")
          .<Optional<Factory<?>>>get()
          .ifPresent(weighers -> set(Option.WEIGHER, new CaffeineWeighers(weighers)));
    }
    setNanos(Option.EXPIRE_AFTER_WRITE, given.call("getExpireAfterWrite"));
    setNanos(Option.EXPIRE_AFTER_ACCESS, given.call("getExpireAfterAccess"));
    if (readsThrough) {
      setNanos(Option.REFRESH_AFTER_WRITE, given.call("getRefreshAfterWrite"));
    }
    Checks.refuseIf(
        given.call("getExpiryFactory").<Optional<?>>get().isPresent(),
        name,
        "Caffeine's Expiry is not supported here; set a JCache ExpiryPolicy, or pass it to the builder's expireAfter (docs/builder.md)");
  }

  private void setNanos(Option option, ForeignObject nanos) {
    nanos.<OptionalLong>get().ifPresent(amount -> set(option, Duration.ofNanos(amount)));
  }

  private record CaffeineWeighers(Factory<?> weighers) implements Factory<Weigher<Object, Object>> {
    @Override
    public Weigher<Object, Object> create() {
      ForeignObject weigher = new ForeignObject(weighers.create());
      Method weigh = weigher.method("weigh", 2);
      return (key, value) -> weigher.call(weigh, key, value).<Integer>get();
    }
  }

  private void readEhcaches(ForeignObject given) {
    readResources(given.call("getResourcePools"));
    readExpiry(given.call("getExpiryPolicy"));
    ForeignObject advisor = given.call("getEvictionAdvisor");
    refuseIf(
        advisor.value() != null && !advisor.className().startsWith("org.ehcache."),
        advisor,
        "remove it");
    // Ehcache copies what has a copier, and what it serializes on its way off the heap.
    boolean keys = options.has(Option.OFF_HEAP) || options.has(Option.DISK_SIZE);
    boolean values = keys;
    for (Object each : given.call("getServiceConfigurations").<Collection<?>>get()) {
      ForeignObject service = new ForeignObject(each);
      if (service.is(SERVICES + "copy.DefaultCopierConfiguration")) {
        boolean copies = copies(service.call("getClazz").<Class<?>>get().getName(), service);
        boolean forKeys = service.call("getType").get().toString().equals("KEY");
        keys = forKeys ? copies : keys;
        values = forKeys ? values : copies;
      } else {
        readService(service);
      }
    }
    set(Option.STORE_BY_VALUE, keys || values);
    if (keys != values) {
      set(keys ? Option.COPIER : Option.KEY_COPIER, FactoryBuilder.factoryOf(Uncopied.class));
    }
  }

  private void readResources(ForeignObject pools) {
    set(Option.MAXIMUM_SIZE, 0L);

    for (Object type : pools.call("getResourceTypeSet").<Collection<?>>get()) {
      ForeignObject pool = pools.call("getPoolForResource", type);
      refuseIf(
          !pool.is("org.ehcache.impl.config.SizedResourcePoolImpl"),
          pool,
          "give the cache a heap, off-heap or disk of its own");
      long size = pool.call("getSize").get();
      ForeignObject unit = pool.call("getUnit");
      if (unit.is("org.ehcache.config.units.EntryUnit")) {
        set(Option.MAXIMUM_SIZE, size);
        continue;
      }
      long bytes = unit.call("toBytes", size).get();
      if (type.toString().equalsIgnoreCase("heap")) {
        options = options.without(Option.MAXIMUM_SIZE).with(Option.MAXIMUM_MEMORY, bytes);
      } else if (type.toString().equalsIgnoreCase("offheap")) {
        set(Option.OFF_HEAP, bytes);
      } else {
        set(Option.DISK_SIZE, bytes);
        set(Option.PERSISTENT, pool.call("isPersistent").get());
      }
    }
  }

  private void readExpiry(ForeignObject policy) {
    boolean afterWrite = policy.is(EXPIRY + "TimeToLiveExpiryPolicy");
    if (afterWrite || policy.is(EXPIRY + "TimeToIdleExpiryPolicy")) {
      set(
          afterWrite ? Option.EXPIRE_AFTER_WRITE : Option.EXPIRE_AFTER_ACCESS,
          policy.call("getExpiryForCreation", null, null).get());
    } else {
      refuseIf(
          !policy.className().startsWith("org.ehcache.expiry.ExpiryPolicy$"),
          policy,
          "use timeToLiveExpiration or timeToIdleExpiration, or a JCache ExpiryPolicy");
    }
  }

  private boolean copies(String copier, ForeignObject service) {
    boolean copies = copier.equals(EhcacheFeatures.SERIALIZING_COPIER);
    refuseIf(
        !copies && !copier.equals(EhcacheFeatures.IDENTITY_COPIER),
        service,
        "use SerializingCopier, or the option copier");
    return copies;
  }

  private void readService(ForeignObject service) {
    if (service.is("org.ehcache.jsr107.config.Jsr107CacheConfiguration")) {
      setState(Option.STATISTICS, service.call("isStatisticsEnabled"));
      setState(Option.MANAGEMENT, service.call("isManagementEnabled"));
    } else if (service.is(SERVICES + "serializer.DefaultSerializerConfiguration")) {
      refuseIf(
          !EhcacheFeatures.isBuiltInSerializer(service.call("getClazz").<Class<?>>get().getName()),
          service,
          "remove it, since the built-in format needs no serializer");
    } else {
      refuseIf(
          TUNING.stream().noneMatch(tuning -> service.is(SERVICES + tuning)),
          service,
          "remove it, or use an EscapementConfiguration, which takes JCache's listeners, loaders and writers");
    }
  }

  private void setState(Option option, ForeignObject state) {
    if (String.valueOf(state.value()).matches("ENABLED|DISABLED")) {
      set(option, state.get().toString().equals("ENABLED"));
    }
  }

  private void refuseIf(boolean refused, ForeignObject what, String wayOut) {
    Checks.refuseIf(
        refused,
        name,
        what.className() + " in Ehcache's configuration is not supported; " + wayOut);
  }
}
