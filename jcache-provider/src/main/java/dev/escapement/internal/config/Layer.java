package dev.escapement.internal.config;

import dev.escapement.EntryOptions;
import dev.escapement.internal.options.Kind;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import java.util.stream.Stream;

/**
 * The options of one section, such as a template, with those of the sections inside it; or of
 * several, stacked.
 *
 * @param cleared the options of lower layers that this one switches off or replaces
 */
record Layer(Options options, Set<Option> cleared) {
  static final Layer EMPTY = new Layer(Options.NONE, Set.of());

  static Layer read(Map<Option, Setting> settings, Classes classes) {
    Layer layer = EMPTY;
    for (Map.Entry<Option, Setting> entry : settings.entrySet()) {
      Option option = entry.getKey();
      Setting setting = entry.getValue();
      if (option.takesNone() && Values.isNone(setting)) {
        List<Option> parts = option.kind == Kind.SECTION ? option.children() : List.of(option);
        layer = new Layer(Options.NONE, Set.copyOf(parts)).over(layer);
        continue;
      }
      for (Option excluded : option.excludes()) {
        Setting other = settings.get(excluded);
        if (other != null && !Values.isNone(other)) {
          throw setting.error("excludes " + excluded.key + ", " + other.whereabouts());
        }
      }
      layer = read(option, setting, classes).over(layer);
    }
    return layer;
  }

  private static Layer read(Option option, Setting setting, Classes classes) {
    if (option.kind == Kind.SECTION || (option.kind == Kind.SWITCH && setting.isSection())) {
      Layer inner = read(setting.options(option.children()), classes);
      return option.kind == Kind.SECTION
          ? inner
          : inner.over(of(option, inner.options.get(Option.ENABLED)));
    }
    try {
      return of(option, Values.read(option, setting, classes));
    } catch (IllegalArgumentException refused) {
      throw setting.error("is refused: " + refused.getMessage(), refused);
    }
  }

  private static Layer of(Option option, Object value) {
    return new Layer(Options.NONE.with(option, value), Set.copyOf(option.excludes()));
  }

  Layer over(Layer lower) {
    Options below = lower.options.only(option -> !cleared.contains(option));
    Options stacked = options.orElse(below);
    for (Option option : Option.values()) {
      if (option.kind == Kind.NAMES && options.has(option) && below.has(option)) {
        Stream<List<String>> both = Stream.of(below.get(option), options.get(option));
        stacked = stacked.with(option, both.flatMap(List::stream).distinct().toList());
      }
    }
    Set<Option> gone = EnumSet.noneOf(Option.class);
    gone.addAll(cleared);
    gone.addAll(lower.cleared);
    return new Layer(stacked, gone);
  }

  /** Returns this layer as if it did not mention some options. */
  Layer without(Predicate<Option> test) {
    return new Layer(
        options.only(test.negate()), Set.copyOf(cleared.stream().filter(test.negate()).toList()));
  }

  /** Returns the options of a cache, with the keys of its {@code entryDefaults} as one value. */
  Options ofCache() {
    Options rest = options.only(option -> option.group != Option.Group.ENTRY);
    EntryOptions entry = EntryOptions.defaults();
    entry = add(entry, Option.JITTER, EntryOptions::withJitter);
    entry = add(entry, Option.STALE_FALLBACK, EntryOptions::withStaleFallback);
    entry = add(entry, Option.SOFT_TIMEOUT, EntryOptions::withSoftTimeout);
    entry = add(entry, Option.HARD_TIMEOUT, EntryOptions::withHardTimeout);
    entry = add(entry, Option.ENTRY_LOCAL_EXPIRY, EntryOptions::withLocalExpiry);
    entry = add(entry, Option.LOCAL_TIER, EntryOptions::withLocalTier);
    entry = add(entry, Option.REMOTE_TIER, EntryOptions::withRemoteTier);
    entry = add(entry, Option.COMPRESSION, EntryOptions::withCompression);
    entry = this.<List<String>>add(entry, Option.TAGS, EntryOptions::withTags);
    return rest.equals(options) ? rest : rest.with(Option.ENTRY_DEFAULTS, entry);
  }

  private <T> EntryOptions add(
      EntryOptions entry, Option option, BiFunction<EntryOptions, T, EntryOptions> setter) {
    return options.has(option) ? setter.apply(entry, options.get(option)) : entry;
  }
}
