package dev.escapement.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.Serializer;
import dev.escapement.internal.options.Kind;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Option.Group;
import dev.escapement.internal.options.Options;
import java.util.List;
import java.util.stream.Stream;
import javax.cache.configuration.CacheEntryListenerConfiguration;
import javax.cache.configuration.Factory;
import javax.cache.expiry.EternalExpiryPolicy;

/** Lays what a configuration file says about a cache under what code has said. */
final class FileOptions {
  private static final List<Option> COPIERS = List.of(Option.COPIER, Option.KEY_COPIER);

  private FileOptions() {}

  /**
   * Fills every option that code has left at its default.
   *
   * @param preferReferences whether to store by reference, unless the file needs copies
   */
  static <K, V> void fill(
      EscapementConfiguration<K, V> target, Options file, boolean preferReferences) {
    List<Option> decided =
        Option.in(Group.CACHE, Group.JCACHE, Group.DISK_USE).stream()
            .filter(option -> isSet(target, option))
            .toList();
    if (target.isStoreByValue() && target.getRemote().isEmpty() && !hasCopier(target.options())) {
      boolean copies = !preferReferences || hasCopier(file) || file.<Boolean>get(Option.REMOTE);
      target.setStoreByValue(file.<Boolean>find(Option.STORE_BY_VALUE).orElse(copies));
    }
    for (Option option : Option.in(Group.CACHE, Group.JCACHE, Group.DISK_USE)) {
      // A copier from a lower level has no use in a cache that a higher one stores by reference.
      boolean idle = !target.isStoreByValue() && COPIERS.contains(option);
      if (file.has(option) && !idle && decided.stream().noneMatch(own -> clash(own, option))) {
        set(target, option, file);
      }
    }
    if (file.has(Option.ENTRY_DEFAULTS)) {
      EntryOptions own = target.options().get(Option.ENTRY_DEFAULTS);
      target.setEntryDefaults(own.orElse(file.get(Option.ENTRY_DEFAULTS)));
    }
    if (target.getRemote().isPresent()
        || (file.<Boolean>get(Option.REMOTE) && target.isStoreByValue() && !target.isLocalOnly())) {
      RemoteOptions lower = new RemoteOptions(file.only(option -> option.group == Group.TIER_USE));
      if (file.has(Option.SERIALIZER)) {
        lower = lower.withSerializer(file.<Factory<Serializer<?>>>get(Option.SERIALIZER).create());
      }
      target.setRemote(target.getRemote().orElse(RemoteOptions.defaults()).orElse(lower));
    }
  }

  /** Sets options that have the form of a file's, whatever the target has said. */
  static void setAll(EscapementConfiguration<?, ?> target, Options options) {
    Stream.of(Option.values()).filter(options::has).forEach(option -> set(target, option, options));
  }

  private static boolean hasCopier(Options options) {
    return COPIERS.stream().anyMatch(options::has);
  }

  private static boolean clash(Option one, Option other) {
    return one == other || one.excludes().contains(other) || other.excludes().contains(one);
  }

  /** JCache cannot tell an option that is unset from one that is set to its default. */
  private static boolean isSet(EscapementConfiguration<?, ?> code, Option option) {
    return switch (option) {
      case KEY_TYPE -> code.getKeyType() != Object.class;
      case VALUE_TYPE -> code.getValueType() != Object.class;
      case EXPIRY_POLICY -> !EternalExpiryPolicy.factoryOf().equals(code.getExpiryPolicyFactory());
      case LOADER -> code.getCacheLoaderFactory() != null;
      case READ_THROUGH -> code.isReadThrough();
      case WRITER -> code.getCacheWriterFactory() != null;
      case WRITE_THROUGH -> code.isWriteThrough();
      case LISTENERS -> code.getCacheEntryListenerConfigurations().iterator().hasNext();
      case STATISTICS -> code.isStatisticsEnabled();
      case MANAGEMENT -> code.isManagementEnabled();
      default -> code.options().has(option);
    };
  }

  /** In the table, {@code readThrough} comes after {@code loader}, and so has the last word. */
  private static <K, V> void set(EscapementConfiguration<K, V> to, Option option, Options file) {
    switch (option) {
      case KEY_TYPE -> to.setTypes(file.get(option), to.getValueType());
      case VALUE_TYPE -> to.setTypes(to.getKeyType(), file.get(option));
      case EXPIRY_POLICY -> to.setExpiryPolicyFactory(file.get(option));
      case LOADER -> to.setCacheLoaderFactory(file.get(option)).setReadThrough(true);
      case READ_THROUGH -> to.setReadThrough(file.get(option));
      case WRITER -> to.setCacheWriterFactory(file.get(option)).setWriteThrough(true);
      case WRITE_THROUGH -> to.setWriteThrough(file.get(option));
      case STATISTICS -> to.setStatisticsEnabled(file.get(option));
      case MANAGEMENT -> to.setManagementEnabled(file.get(option));
      case DEPENDENCIES -> to.setDependencies(file.get(option));
      case HIT_RATE_CURVE -> to.setHitRateCurveEnabled(file.get(option));
      case LISTENERS ->
          file.<List<CacheEntryListenerConfiguration<K, V>>>get(option)
              .forEach(to::addCacheEntryListenerConfiguration);
      case STORE_BY_VALUE, REMOTE, ENTRY_DEFAULTS -> {} // These depend on other options.
      default -> {
        Object value = file.get(option);
        to.set(option, option.kind == Kind.OBJECT ? ((Factory<?>) value).create() : value);
      }
    }
  }
}
