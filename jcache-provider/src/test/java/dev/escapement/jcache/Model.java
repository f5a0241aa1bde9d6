package dev.escapement.jcache;

import dev.escapement.EntryOptions;
import dev.escapement.clock.InDoubt;
import dev.escapement.clock.ManualClock;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;

/** What a cache must hold, kept as plainly as possible. Times are in milliseconds. */
final class Model {
  static final long NEVER = Long.MAX_VALUE / 2;
  static final long KEEP = -1;
  private static final long INTERVAL = 10;

  /** The lifetimes that a creation, an update and an access give. */
  record Rules(long create, long update, long access) {}

  private record Row(int value, long deadline, Set<String> tags, boolean ownLifetime) {}

  private final Map<Integer, Row> rows = new LinkedHashMap<>();
  private final InDoubt inDoubt;
  private final Rules rules;
  private long now;
  private long tick;

  Model(InDoubt inDoubt, Rules rules) {
    this.inDoubt = inDoubt;
    this.rules = rules;
  }

  void advance(ManualClock clock, long millis) {
    now += millis;
    clock.advanceWithoutTick(Duration.ofMillis(millis));
    if (now >= tick + INTERVAL) {
      tick = now;
      clock.tick();
    }
    long passed =
        switch (inDoubt) {
          case PRECISE, EXACT -> now;
          case OPTIMISTIC -> tick;
          case PESSIMISTIC -> tick + INTERVAL - 1;
        };
    rows.values().removeIf(row -> row.deadline <= passed);
  }

  Integer peek(int key) {
    return rows.containsKey(key) ? rows.get(key).value : null;
  }

  Integer get(int key) {
    Row row = rows.remove(key);
    if (row == null) {
      return null;
    }
    long from = inDoubt == InDoubt.PRECISE || inDoubt == InDoubt.EXACT ? now : tick;
    long deadline =
        rules.access == KEEP || row.ownLifetime
            ? row.deadline
            : Math.max(row.deadline, from + rules.access);
    rows.put(key, new Row(row.value, deadline, row.tags, row.ownLifetime));
    return row.value;
  }

  Integer put(int key, int value) {
    return put(key, value, EntryOptions.defaults());
  }

  Integer put(int key, int value, EntryOptions options) {
    Row old = rows.remove(key);
    long lifetime =
        options
            .expiry()
            .map(Duration::toMillis)
            .orElse(old == null || old.ownLifetime ? rules.create : rules.update);
    rows.put(
        key,
        new Row(
            value,
            lifetime == KEEP ? old.deadline : now + lifetime,
            options.tags(),
            options.expiry().isPresent()));
    return old == null ? null : old.value;
  }

  /** A write that builds on the present entry, which keeps its tags and a lifetime of its own. */
  Integer update(int key, int value) {
    Row old = rows.get(key);
    put(key, value);
    if (old != null) {
      rows.put(
          key,
          new Row(
              value,
              old.ownLifetime ? old.deadline : rows.get(key).deadline,
              old.tags,
              old.ownLifetime));
    }
    return old == null ? null : old.value;
  }

  Integer remove(int key) {
    Integer value = peek(key);
    rows.remove(key);
    return value;
  }

  void removeTag(String tag) {
    rows.values().removeIf(row -> row.tags.contains(tag));
  }

  /** Returns the entries, least recently used first. */
  Map<Integer, Integer> contents() {
    Map<Integer, Integer> contents = new LinkedHashMap<>();
    rows.forEach((key, row) -> contents.put(key, row.value));
    return contents;
  }
}
