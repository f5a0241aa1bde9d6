package dev.escapement.events;

import static java.util.Objects.requireNonNull;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.events.Keyers.Keyer;
import dev.escapement.internal.core.Membership;
import dev.escapement.internal.options.Option;
import dev.escapement.internal.options.Options;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import javax.cache.CacheManager;
import org.jspecify.annotations.Nullable;

/** What a builder has been told, and the parts of a cache that follow from it. */
final class Blueprint<T> {
  private final SerDes<T> serDes;
  private final Function<? super T, Instant> timeOf;
  final List<Keyer<T>> keyers = new ArrayList<>();
  private final Set<String> names = new HashSet<>();
  final List<Keyer<T>> texts = new ArrayList<>();
  final Map<String, ToLongFunction<? super T>> measures = new LinkedHashMap<>();
  private Options options = Options.NONE;
  final Set<String> uniqueIndexes = new LinkedHashSet<>();
  Function<Keyers<T>, Partitioning> partitioning = indexes -> Partitioning.NONE;
  boolean rejectDuplicates;
  OptionalLong maximumBytes = OptionalLong.empty();
  int maximumEventBytes = 16 << 20;
  @Nullable QuantizedClock clock;
  @Nullable CacheManager manager;
  String name = "events";
  boolean forcesEachAdd;
  boolean deletesAtOnce;
  Disk disk = new Disk();

  Blueprint(SerDes<T> serDes, Function<? super T, Instant> timeOf) {
    this.serDes = requireNonNull(serDes, "serDes");
    this.timeOf = requireNonNull(timeOf, "timeOf");
  }

  void set(Option option, Object value) {
    options = options.with(option, value);
  }

  /** Returns a name that no other index, or no other measure, has. */
  String claim(String what, String name) {
    if (requireNonNull(name, "name").isBlank() || !names.add(what + name)) {
      throw new IllegalArgumentException(
          what + " needs a name that is neither blank nor taken, but was \"" + name + "\"");
    }
    return name;
  }

  EventSchema<T> schema() {
    Keyers<T> indexes = new Keyers<>(keyers, texts);
    return new EventSchema<>(
        serDes,
        timeOf,
        indexes,
        List.copyOf(measures.keySet()),
        List.copyOf(measures.values()),
        partitioning.apply(indexes),
        maximumEventBytes,
        rejectDuplicates);
  }

  /** Opens a store with these options, over those that the manager has for it. */
  EventWriter open(EventSchema<T> schema, Membership place) {
    Options all = options.orElse(place.options);
    Duration length = all.get(Option.WINDOW_LENGTH);
    long past = all.<Long>get(Option.PAST_WINDOWS);
    long future = all.<Long>get(Option.FUTURE_WINDOWS);
    Settings.checkWindows(length, past, future);
    Settings settings =
        new Settings(
            length,
            (int) past,
            (int) future,
            schema.keyers().names,
            texts.size(),
            measures.size(),
            rejectDuplicates,
            uniqueIndexes.stream().map(schema.keyers()::numberOf).toList(),
            schema.partitioning().count(),
            deletesAtOnce);
    return new EventWriter(
        settings, journal(all), schema, clock == null ? place.clock() : clock, place, maximumBytes);
  }

  private @Nullable JournalSettings journal(Options all) {
    if (all.has(Option.JOURNAL_DIRECTORY)) {
      Path directory = Path.of(all.<String>get(Option.JOURNAL_DIRECTORY)).toAbsolutePath();
      long forceNanos = NANOSECONDS.convert(all.<Duration>get(Option.FORCE_EVERY));
      return new JournalSettings(directory, forceNanos, forcesEachAdd, disk, new AtomicLong());
    } else if (forcesEachAdd || options.has(Option.FORCE_EVERY)) {
      throw new IllegalStateException(
          "forceEvery and forceEachAdd need a journal, but none was set");
    }
    return null;
  }
}
