package dev.escapement.internal.tiering;

import dev.escapement.RemovalCause;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.LoadClaim;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.Write;
import dev.escapement.internal.serial.KeyCodec;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Applies to the engine what happens in the tier. */
final class LocalTier {
  final Engine engine;
  private final KeyCodec keys;

  private final AtomicLong flushes = new AtomicLong();

  private final Namespace namespace;

  LocalTier(Engine engine, KeyCodec keys, Namespace namespace) {
    this.engine = engine;
    this.keys = keys;
    this.namespace = namespace;
  }

  /** Drops a key's copy, and defeats its load. */
  void drop(Object key) {
    engine.updates().remove(key);
  }

  void dropIfHeld(Object key) {
    if (engine.peek(key) != null) {
      drop(key);
    }
  }

  void dropKeys(List<String> encoded) {
    for (String text : encoded) {
      Object key = keys.decode(text);
      if (key == null) {
        engine.removeTag(KeyCodec.aliasOf(text));
      } else {
        drop(key);
      }
    }
  }

  void dropTags(List<String> tags) {
    if (tags.contains(TagTokens.WHOLE_CACHE)) {
      dropCopies();
    } else {
      engine.removeTags(tags);
    }
  }

  /** Drops every copy, and keeps the tokens. */
  void dropCopies() {
    flushes.incrementAndGet();
    engine.removeAll(RemovalCause.CLEARED);
  }

  /** Notes the present, to ask later what was removed since. */
  Moment now() {
    return new Moment(engine.loads().tagSerial(), flushes.get());
  }

  boolean removedSince(Set<String> tags, Moment moment) {
    // In this order, since a suspension ends only after a removal in the engine.
    return namespace.isRemoving(tags)
        || flushes.get() != moment.flushes
        || engine.loads().removedSince(tags, moment.tagSerial);
  }

  record Moment(long tagSerial, long flushes) {}

  /**
   * Begins flights that only guard copies; null for a key that has a flight already. The caller
   * ends them.
   */
  List<@Nullable LoadInFlight> watch(List<?> watched) {
    List<@Nullable LoadInFlight> watches = new ArrayList<>(watched.size());
    for (Object key : watched) {
      watches.add(
          engine.loads().claim(key, Set.of(), true) instanceof LoadClaim.Lead lead
              ? lead.flight()
              : null);
    }
    return watches;
  }

  /** As {@link #watch}, for copies that each cost their share of the fetch that follows. */
  List<@Nullable LoadInFlight> watchFetch(List<?> fetched) {
    List<@Nullable LoadInFlight> watches = watch(fetched);
    long began = engine.loads().beginning();
    for (LoadInFlight watch : watches) {
      if (watch != null) {
        watch.startTiming(began, watches.size());
      }
    }
    return watches;
  }

  /** Ends a watch, and stores the copy unless something has invalidated the key meanwhile. */
  void end(@Nullable LoadInFlight watch, @Nullable Write copy) {
    if (watch != null) {
      engine.loads().finish(watch, copy, true);
    }
  }

  /** A flush may detach the watch at the last moment, and reach the old copy only later. */
  void replace(Object key, LoadInFlight watch, @Nullable Write copy) {
    engine.loads().finishRefresh(watch, copy);
    if (!watch.hasRenewed()) {
      dropIfHeld(key);
    }
  }

  /**
   * Runs a write of the tier, which says which keys it has changed. The copy of such a key becomes
   * the new one if nothing came between. All others go.
   */
  boolean[] write(List<?> written, Supplier<boolean[]> change, IntFunction<@Nullable Write> copy) {
    List<@Nullable LoadInFlight> watches = watch(written);
    int index = 0;
    try {
      boolean[] changed = change.get();
      for (; index < changed.length; index++) {
        LoadInFlight watch = watches.get(index);
        if (changed[index] && watch != null && watch.isIntact()) {
          replace(written.get(index), watch, copy.apply(index));
        } else {
          end(watch, null);
          drop(written.get(index));
        }
      }
      return changed;
    } finally {
      for (; index < written.size(); index++) {
        LoadInFlight watch = watches.get(index);
        end(watch == null || watch.isOpen() ? null : watch, null);
        drop(written.get(index));
      }
    }
  }
}
