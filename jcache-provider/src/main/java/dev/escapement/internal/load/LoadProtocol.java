package dev.escapement.internal.load;

import dev.escapement.EntryOptions;
import dev.escapement.internal.depend.TrackedCache;
import dev.escapement.internal.depend.TrackedReader;
import dev.escapement.internal.engine.Engine;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.entry.EntryConverter;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The steps of a load in which a local cache and one with a tier differ. The defaults are those
 * without a tier.
 */
public interface LoadProtocol {
  /** Returns the engine that holds this JVM's entries or copies. */
  Engine engine();

  /** Returns the entries, as loads that read them see them. */
  TrackedReader.Entries entries();

  TrackedCache tracked();

  /** Says whether what the engine holds may be served. */
  default boolean isTrusted() {
    return true;
  }

  /** Returns what a flight of the key is to carry, if this caller comes to lead one. */
  default @Nullable Object attachment(Object key, Request request, Purpose purpose) {
    return null;
  }

  /** Says whether a leader has to {@link #poll} before it loads. */
  default boolean polls(Request request) {
    return false;
  }

  /**
   * Grants each lead, or ends its flight with the value that it has found, or leaves it to be
   * polled again. It blocks for calls of the tier, and never for another load.
   */
  default void poll(List<OwnedLoad> leads, Request request, Purpose purpose) {}

  /** Returns how long to wait before a lead is polled again. */
  default long pauseNanos(OwnedLoad lead) {
    return 0;
  }

  /** Returns the options that the entry has which a granted lead is to replace, if there is one. */
  @Nullable EntryOptions optionsOfPresent(OwnedLoad lead, EntryConverter<?, ?> entries);

  /** Ends flights with their loader's results: all of them, even if listeners throw. */
  void finish(List<OwnedLoad> leads, Purpose purpose);

  /** Gives up what a lead holds in the tier. This does not block, and may be called again. */
  default void release(OwnedLoad lead) {}

  /** Returns the time that a caller notes on arrival, for {@link #serves}. */
  default long now() {
    return 0;
  }

  /** Says whether, as far as the tier goes, an ended flight may answer a caller who joined it. */
  default boolean serves(LoadInFlight flight, long arrival) {
    return true;
  }

  /**
   * Returns the key's value to stand in for a load: the one that has expired, or else the present
   * one. It may block.
   */
  default @Nullable Object fallback(Object key) {
    Object expired = engine().expiredValue(key);
    return expired == null ? engine().peek(key) : expired;
  }
}
