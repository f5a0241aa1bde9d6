package dev.escapement.internal.load;

import dev.escapement.EntryOptions;
import dev.escapement.internal.depend.TrackedReader;
import dev.escapement.internal.engine.LoadInFlight;
import dev.escapement.internal.engine.Write;
import org.jspecify.annotations.Nullable;

/**
 * A key whose load a caller leads. The thread that drives the caller's {@link LoadCall} uses it.
 */
public final class OwnedLoad {
  public final Object key;
  public final LoadInFlight flight;

  /** The key as the loader sees it, and may change it. */
  final Object shown;

  /** Whether this node is the one to load it. */
  public boolean granted;

  /**
   * The stored value that the tier had: for a miss the answer, and otherwise what is to be
   * replaced.
   */
  public @Nullable Object found;

  /** The loader's value, if it had one. */
  public @Nullable Write write;

  /** Whether the cache is to take the loader's result. */
  public boolean stores;

  @Nullable Object original;

  @Nullable TrackedReader reader;

  /** The options of the entry that a refresh replaces. */
  @Nullable EntryOptions kept;

  OwnedLoad(Object key, Object shown, LoadInFlight flight) {
    this.key = key;
    this.shown = shown;
    this.flight = flight;
  }

  /** Says whether the caller must not get a value that the tier has. */
  public boolean hides(Object stored) {
    return reader != null && reader.hides(key, stored);
  }
}
