package dev.escapement.internal.config;

import dev.escapement.Copier;
import dev.escapement.Eviction;
import dev.escapement.RemovalListener;
import dev.escapement.Tagger;
import dev.escapement.Weigher;
import dev.escapement.jcache.EscapementConfiguration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Stream;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.Factory;
import javax.cache.configuration.MutableCacheEntryListenerConfiguration;
import javax.cache.event.CacheEntryEventFilter;
import javax.cache.event.CacheEntryListener;
import javax.cache.expiry.EternalExpiryPolicy;
import javax.cache.expiry.ExpiryPolicy;
import javax.cache.integration.CacheLoader;
import javax.cache.integration.CacheWriter;

/**
 * One key of a cache's section.
 *
 * @param isSet whether code has decided this option, which the file then leaves alone
 * @param excludes the options of lower layers that this one takes the place of
 */
record CacheOption(
    String name,
    Predicate<EscapementConfiguration<?, ?>> isSet,
    Reader reader,
    List<String> excludes) {

  /** Checks a setting when the file is read, and returns what it does to each cache. */
  interface Reader {
    Consumer<EscapementConfiguration<Object, Object>> read(Setting setting, Classes classes);
  }

  static final List<String> LISTENER_KEYS =
      List.of("class", "filter", "synchronous", "oldValueRequired");

  /** The options that bound a cache. */
  static final List<String> BOUNDS =
      List.of("maximumSize", "maximumWeight", "weigher", "maximumMemory");

  /** The options that can make an entry leave by itself. */
  static final List<String> LIMITS =
      Stream.concat(
              BOUNDS.stream(), Stream.of("expireAfterWrite", "expireAfterAccess", "expiryPolicy"))
          .toList();

  /** In the order in which they are applied. */
  static final List<CacheOption> ALL =
      List.of(
          of(
              "keyType",
              code -> code.getKeyType() != Object.class,
              CacheOption::type,
              (to, type) -> to.setTypes(type, to.getValueType())),
          of(
              "valueType",
              code -> code.getValueType() != Object.class,
              CacheOption::type,
              (to, type) -> to.setTypes(to.getKeyType(), type)),
          plain(
                  "maximumSize",
                  CacheOption::isBounded,
                  Values::count,
                  EscapementConfiguration::setMaximumSize)
              .excluding("maximumWeight", "weigher", "maximumMemory"),
          plain(
                  "maximumWeight",
                  code -> hasBoundWithoutWeigher(code) || code.getMaximumWeight().isPresent(),
                  Values::count,
                  EscapementConfiguration::setMaximumWeight)
              .excluding("maximumSize", "maximumMemory"),
          plain(
                  "maximumMemory",
                  CacheOption::isBounded,
                  Values::bytes,
                  EscapementConfiguration::setMaximumMemory)
              .excluding("maximumSize", "maximumWeight", "weigher"),
          CacheOption.<Weigher<Object, Object>>made(
              "weigher",
              Weigher.class,
              code -> code.getWeigher().isPresent() || hasBoundWithoutWeigher(code),
              (to, factory) -> to.setWeigher(factory.create())),
          plain(
              "eviction",
              code -> code.getEviction().isPresent(),
              setting -> Values.word(setting, Eviction.class),
              EscapementConfiguration::setEviction),
          plain(
                  "expireAfterWrite",
                  code -> hasPolicy(code) || code.getExpireAfterWrite().isPresent(),
                  Values::duration,
                  EscapementConfiguration::setExpireAfterWrite)
              .excluding("expiryPolicy"),
          plain(
                  "expireAfterAccess",
                  code -> hasPolicy(code) || code.getExpireAfterAccess().isPresent(),
                  Values::duration,
                  EscapementConfiguration::setExpireAfterAccess)
              .excluding("expiryPolicy"),
          CacheOption.<ExpiryPolicy>made(
                  "expiryPolicy",
                  ExpiryPolicy.class,
                  code ->
                      hasPolicy(code)
                          || code.getExpireAfterWrite().isPresent()
                          || code.getExpireAfterAccess().isPresent(),
                  EscapementConfiguration::setExpiryPolicyFactory)
              .excluding("expireAfterWrite", "expireAfterAccess"),
          plain(
              "refreshAfterWrite",
              code -> code.getRefreshAfterWrite().isPresent(),
              Values::duration,
              EscapementConfiguration::setRefreshAfterWrite),
          plain(
              "storeByValue",
              code ->
                  !code.isStoreByValue()
                      || code.getCopier().isPresent()
                      || code.getKeyCopier().isPresent()
                      || code.getRemote().isPresent(),
              Values::flag,
              EscapementConfiguration::setStoreByValue),
          CacheOption.<Copier<Object>>made(
              "copier",
              Copier.class,
              code -> !code.isStoreByValue() || code.getCopier().isPresent(),
              (to, factory) -> to.setCopier(factory.create())),
          CacheOption.<Copier<Object>>made(
              "keyCopier",
              Copier.class,
              code -> !code.isStoreByValue() || code.getKeyCopier().isPresent(),
              (to, factory) -> to.setKeyCopier(factory.create())),
          plain(
              "statistics",
              EscapementConfiguration::isStatisticsEnabled,
              Values::flag,
              EscapementConfiguration::setStatisticsEnabled),
          plain(
              "hitRateCurve",
              EscapementConfiguration::isHitRateCurveEnabled,
              Values::flag,
              EscapementConfiguration::setHitRateCurveEnabled),
          plain(
              "management",
              EscapementConfiguration::isManagementEnabled,
              Values::flag,
              EscapementConfiguration::setManagementEnabled),
          CacheOption.<CacheLoader<Object, Object>>made(
              "loader",
              CacheLoader.class,
              code -> code.getCacheLoaderFactory() != null,
              (to, factory) -> to.setCacheLoaderFactory(factory).setReadThrough(true)),
          plain(
              "readThrough",
              EscapementConfiguration::isReadThrough,
              Values::flag,
              EscapementConfiguration::setReadThrough),
          CacheOption.<CacheWriter<Object, Object>>made(
              "writer",
              CacheWriter.class,
              code -> code.getCacheWriterFactory() != null,
              (to, factory) -> to.setCacheWriterFactory(factory).setWriteThrough(true)),
          plain(
              "writeThrough",
              EscapementConfiguration::isWriteThrough,
              Values::flag,
              EscapementConfiguration::setWriteThrough),
          CacheOption.<Tagger<Object, Object>>made(
              "tagger",
              Tagger.class,
              code -> code.getTagger().isPresent(),
              (to, factory) -> to.setTagger(factory.create())),
          CacheOption.<RemovalListener<Object, Object>>made(
              "removalListener",
              RemovalListener.class,
              code -> code.getRemovalListener().isPresent(),
              (to, factory) -> to.setRemovalListener(factory.create())),
          of(
              "listeners",
              code -> code.getCacheEntryListenerConfigurations().iterator().hasNext(),
              CacheOption::listeners,
              (to, listeners) -> listeners.forEach(to::addCacheEntryListenerConfiguration)));

  private static <T> CacheOption of(
      String name,
      Predicate<EscapementConfiguration<?, ?>> isSet,
      BiFunction<Setting, Classes, T> parse,
      BiConsumer<EscapementConfiguration<Object, Object>, T> setter) {
    Reader reader =
        (setting, classes) -> {
          T value = parse.apply(setting, classes);
          return target -> setter.accept(target, value);
        };
    return new CacheOption(name, isSet, reader, List.of());
  }

  /**
   * A value that runs no user code is tried at once, so that even an unused template is checked.
   */
  private static <T> CacheOption plain(
      String name,
      Predicate<EscapementConfiguration<?, ?>> isSet,
      Function<Setting, T> parse,
      BiConsumer<EscapementConfiguration<Object, Object>, T> setter) {
    return of(
        name,
        isSet,
        (setting, classes) ->
            setting.checked(
                () -> {
                  T value = parse.apply(setting);
                  setter.accept(new EscapementConfiguration<>(), value);
                  return value;
                }),
        setter);
  }

  private static <T> CacheOption made(
      String name,
      Class<?> type,
      Predicate<EscapementConfiguration<?, ?>> isSet,
      BiConsumer<EscapementConfiguration<Object, Object>, Factory<T>> setter) {
    return of(name, isSet, (setting, classes) -> classes.<T>factory(setting, type), setter);
  }

  private CacheOption excluding(String... others) {
    return new CacheOption(name, isSet, reader, List.of(others));
  }

  private static boolean hasBoundWithoutWeigher(EscapementConfiguration<?, ?> code) {
    return code.getMaximumSize().isPresent() || code.getMaximumMemory().isPresent();
  }

  private static boolean isBounded(EscapementConfiguration<?, ?> code) {
    return hasBoundWithoutWeigher(code)
        || code.getMaximumWeight().isPresent()
        || code.getWeigher().isPresent();
  }

  private static boolean hasPolicy(EscapementConfiguration<?, ?> code) {
    return !EternalExpiryPolicy.factoryOf().equals(code.getExpiryPolicyFactory());
  }

  @SuppressWarnings("unchecked") // The cache checks its entries against the class itself.
  private static Class<Object> type(Setting setting, Classes classes) {
    return (Class<Object>) classes.type(setting);
  }

  private static Set<CacheEntryListenerConfiguration<Object, Object>> listeners(
      Setting setting, Classes classes) {
    Set<CacheEntryListenerConfiguration<Object, Object>> listeners = new LinkedHashSet<>();
    for (Setting item : setting.list()) {
      Map<String, Setting> keys =
          item.isSection() ? item.options(LISTENER_KEYS) : Map.of("class", item);
      Setting type = keys.get("class");
      Setting filter = keys.get("filter");
      if (type == null) {
        throw item.error("needs a class");
      }
      listeners.add(
          new MutableCacheEntryListenerConfiguration<>(
              classes.<CacheEntryListener<Object, Object>>factory(type, CacheEntryListener.class),
              filter == null
                  ? null
                  : classes.<CacheEntryEventFilter<Object, Object>>factory(
                      filter, CacheEntryEventFilter.class),
              Values.flag(keys.getOrDefault("oldValueRequired", item.holding("true"))),
              Values.flag(keys.getOrDefault("synchronous", item.holding("false")))));
    }
    return listeners;
  }
}
