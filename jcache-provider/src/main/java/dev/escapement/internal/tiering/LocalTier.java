package dev.escapement.internal.tiering;

import dev.escapement.RemovalCause;
import dev.escapement.internal.engine.Claim;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.Flight;
import dev.escapement.internal.engine.Write;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Applies to the engine what happens in the tier. */
final class LocalTier {
  private final Engine engine;
  private final KeyCodec keys;
  private final TagTokens tokens;
  private final AtomicLong flushes = new AtomicLong();

  LocalTier(Engine engine, KeyCodec keys, TagTokens tokens) {
    this.engine = engine;
    this.keys = keys;
    this.tokens = tokens;
  }

  /** Drops a key's copy, and defeats its load. */
  void drop(Object key) {
    engine.updates().remove(key);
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

  /** Tokens go first: a read that still finds an old one has then begun before the copies go. */
  void dropTags(List<String> tags) {
    if (tags.isEmpty()) {
      return;
    }
    tokens.forget(tags);
    if (tags.contains(TagTokens.WHOLE_CACHE)) {
      flushes.incrementAndGet();
      engine.removeAll(RemovalCause.CLEARED);
    } else {
      tags.forEach(engine::removeTag);
    }
  }

  void dropAll() {
    dropTags(List.of(TagTokens.WHOLE_CACHE));
  }

  /** Notes the present, to ask later what was removed since. */
  Moment now() {
    return new Moment(engine.loads().tagSerial(), flushes.get());
  }

  boolean removedSince(Set<String> tags, Moment moment) {
    return flushes.get() != moment.flushes || engine.loads().removedSince(tags, moment.tagSerial);
  }

  record Moment(long tagSerial, long flushes) {}

  /**
   * Begins a flight that only guards a copy; null if the key has a flight already. The caller ends
   * it.
   */
  @Nullable Flight watch(Object key) {
    return engine.loads().claim(key, Set.of(), true) instanceof Claim.Lead lead
        ? lead.flight()
        : null;
  }

  /** Ends a watch, and stores the copy unless something has invalidated the key meanwhile. */
  void end(@Nullable Flight watch, @Nullable Write copy) {
    if (watch != null) {
      engine.loads().finish(watch, copy);
    }
  }

  /**
   * Runs a write of the tier. The key's copy then becomes the new one if nothing came between, and
   * otherwise goes.
   */
  boolean write(Object key, BooleanSupplier change, Supplier<@Nullable Write> copy) {
    Flight watch = watch(key);
    boolean installed = false;
    try {
      boolean changed = change.getAsBoolean();
      if (changed && watch != null && watch.isAttached()) {
        engine.loads().finishRefresh(watch, copy.get());
        installed = true;
      }
      return changed;
    } finally {
      if (!installed) {
        end(watch, null);
        drop(key);
      }
    }
  }
}
