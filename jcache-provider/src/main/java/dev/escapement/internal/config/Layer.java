package dev.escapement.internal.config;

import dev.escapement.jcache.EscapementConfiguration;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;

/** The options of the defaults, of a template or of a declared cache; or of several, stacked. */
final class Layer {
  private static final String REMOTE = "remote";
  static final List<String> KEYS =
      Stream.concat(CacheOption.ALL.stream().map(CacheOption::name), Stream.of(REMOTE)).toList();
  static final Layer EMPTY = new Layer(Map.of(), List.of());

  /** An option that is switched off has no effect. */
  private final Map<String, Optional<Consumer<EscapementConfiguration<Object, Object>>>> effects;

  private final List<RemoteSection> remotes;

  private Layer(
      Map<String, Optional<Consumer<EscapementConfiguration<Object, Object>>>> effects,
      List<RemoteSection> remotes) {
    this.effects = effects;
    this.remotes = remotes;
  }

  static Layer read(Map<String, Setting> settings, Classes classes) {
    Map<String, Optional<Consumer<EscapementConfiguration<Object, Object>>>> effects =
        new HashMap<>();
    for (CacheOption option : CacheOption.ALL) {
      Setting setting = settings.get(option.name());
      if (setting == null) {
        continue;
      }
      if (Values.isNone(setting)) {
        effects.put(option.name(), Optional.empty());
        continue;
      }
      effects.put(option.name(), Optional.of(option.reader().read(setting, classes)));
      for (String excluded : option.excludes()) {
        Setting other = settings.get(excluded);
        if (other != null && !Values.isNone(other)) {
          throw setting.error("excludes " + excluded + ", " + other.whereabouts());
        }
        effects.put(excluded, Optional.empty());
      }
    }
    Setting remote = settings.get(REMOTE);
    return new Layer(effects, remote == null ? List.of() : List.of(RemoteSection.read(remote)));
  }

  Layer over(Layer lower) {
    var stacked = new HashMap<>(lower.effects);
    stacked.putAll(effects);
    return new Layer(stacked, Stream.concat(lower.remotes.stream(), remotes.stream()).toList());
  }

  Layer without(List<String> options) {
    var rest = new HashMap<>(effects);
    rest.keySet().removeAll(options);
    return new Layer(rest, remotes);
  }

  /** Returns this layer by reference, unless it says how to store, or needs copies or the tier. */
  Layer preferringReferences() {
    boolean needsCopies =
        RemoteSection.isEnabled(remotes)
            || Stream.of("storeByValue", "copier", "keyCopier")
                .anyMatch(option -> effects.getOrDefault(option, Optional.empty()).isPresent());
    return needsCopies
        ? this
        : new Layer(
                Map.of("storeByValue", Optional.of(target -> target.setStoreByValue(false))),
                List.of())
            .over(this);
  }

  /** Sets what code has left at its default. */
  void fill(EscapementConfiguration<Object, Object> target, RemoteSection shared) {
    EscapementConfiguration<?, ?> code = new EscapementConfiguration<>(target);
    for (CacheOption option : CacheOption.ALL) {
      // A copier from a lower layer has no use in a cache that a higher one stores by reference.
      boolean idleCopier =
          !target.isStoreByValue() && option.name().toLowerCase(Locale.ROOT).endsWith("copier");
      if (!option.isSet().test(code) && !idleCopier) {
        effects
            .getOrDefault(option.name(), Optional.empty())
            .ifPresent(effect -> effect.accept(target));
      }
    }
    RemoteSection.fill(target, shared, remotes);
  }
}
