package dev.escapement.internal.config;

import static java.util.Objects.requireNonNull;

import dev.escapement.jcache.EscapementConfiguration;
import dev.escapement.jcache.RemoteOptions;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.BiFunction;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * A {@code remote} setting: a switch, or a section that changes the options below it.
 *
 * @param enabled whether the caches that it applies to use the tier
 */
record RemoteSection(boolean enabled, UnaryOperator<RemoteOptions> change) {
  static final RemoteSection NOTHING = new RemoteSection(false, UnaryOperator.identity());
  private static final String ENABLED = "enabled";
  private static final Map<String, BiFunction<RemoteOptions, Setting, RemoteOptions>> SETTERS =
      new TreeMap<>();

  static {
    SETTERS.put("store", (options, setting) -> options.withStore(setting.text()));
    SETTERS.put("uri", (options, setting) -> options.withUri(setting.text()));
    SETTERS.put("clusterName", (options, setting) -> options.withClusterName(setting.text()));
    SETTERS.put("addresses", (options, setting) -> options.withAddresses(texts(setting)));
    SETTERS.put("namespace", (options, setting) -> options.withNamespace(setting.text()));
    SETTERS.put("localSize", (options, setting) -> options.withLocalSize(Values.count(setting)));
    SETTERS.put(
        "localExpiry", (options, setting) -> options.withLocalExpiry(Values.duration(setting)));
    SETTERS.put(
        "maxStaleness", (options, setting) -> options.withMaxStaleness(Values.duration(setting)));
    SETTERS.put(
        "serveThroughOutage",
        (options, setting) -> options.withServeThroughOutage(Values.flag(setting)));
    SETTERS.put("timeout", (options, setting) -> options.withTimeout(Values.duration(setting)));
    SETTERS.put("leaseTime", (options, setting) -> options.withLeaseTime(Values.duration(setting)));
    SETTERS.put(
        "connectWait", (options, setting) -> options.withConnectWait(Values.duration(setting)));
    SETTERS.put(
        "maximumPayloadBytes",
        (options, setting) -> options.withMaximumPayloadBytes(Values.count(setting)));
    SETTERS.put("allowedClasses", (options, setting) -> options.withAllowedClasses(texts(setting)));
  }

  /** The section at the top of the file only describes the tier, and switches nothing on. */
  static final List<String> SHARED_KEYS = List.copyOf(SETTERS.keySet());

  static final List<String> KEYS = Stream.concat(SHARED_KEYS.stream(), Stream.of(ENABLED)).toList();

  static RemoteSection read(Setting setting) {
    return setting.isSection()
        ? read(setting, KEYS)
        : new RemoteSection(
            !Values.isNone(setting) && Values.flag(setting), UnaryOperator.identity());
  }

  static RemoteSection read(Setting section, List<String> keys) {
    Map<String, Setting> settings = section.options(keys);
    Setting enabled = settings.remove(ENABLED);
    UnaryOperator<RemoteOptions> change =
        lower -> {
          RemoteOptions options = lower;
          for (Map.Entry<String, Setting> entry : settings.entrySet()) {
            RemoteOptions before = options;
            options =
                entry
                    .getValue()
                    .checked(
                        () ->
                            requireNonNull(SETTERS.get(entry.getKey()))
                                .apply(before, entry.getValue()));
          }
          return options;
        };
    RemoteOptions unused = change.apply(RemoteOptions.defaults());
    return new RemoteSection(enabled == null || Values.flag(enabled), change);
  }

  /** A placeholder can stand for several items, with commas between them. */
  private static String[] texts(Setting setting) {
    return setting.list().stream()
        .flatMap(item -> Stream.of(item.text().split(",")))
        .map(String::strip)
        .toArray(String[]::new);
  }

  RemoteSection over(RemoteSection lower) {
    return new RemoteSection(enabled, options -> change.apply(lower.change.apply(options)));
  }

  /** The highest layer decides whether the tier is used. */
  static boolean isEnabled(List<RemoteSection> layers) {
    return !layers.isEmpty() && layers.get(layers.size() - 1).enabled;
  }

  /** A cache by reference never uses it. */
  static void fill(
      EscapementConfiguration<?, ?> target, RemoteSection shared, List<RemoteSection> layers) {
    Optional<RemoteOptions> code = target.getRemote();
    if (code.isPresent()
        || (target.isStoreByValue() && !target.isLocalOnly() && isEnabled(layers))) {
      RemoteOptions options = shared.change.apply(RemoteOptions.defaults());
      for (RemoteSection layer : layers) {
        options = layer.change.apply(options);
      }
      target.setRemote(code.orElse(RemoteOptions.defaults()).orElse(options));
    }
  }
}
