package dev.escapement.range.internal;

import org.jspecify.annotations.Nullable;

/** The key of a series that has a tenant or a coarser resolution. Any other has the user's key. */
public record SeriesKey(
    Object key, @Nullable String tenant, @Nullable Resolution<?, ?> resolution) {
  public static Object of(
      Object key, @Nullable String tenant, @Nullable Resolution<?, ?> resolution) {
    return tenant == null && resolution == null ? key : new SeriesKey(key, tenant, resolution);
  }

  public static SeriesKey parts(Object stored) {
    return stored instanceof SeriesKey parts ? parts : new SeriesKey(stored, null, null);
  }

  /** Returns the key of the same series at another resolution, or with null at the cache's own. */
  static Object at(Object stored, @Nullable Resolution<?, ?> resolution) {
    SeriesKey parts = parts(stored);
    return of(parts.key, parts.tenant, resolution);
  }

  /** Returns the whole steps of a series that a span touches. */
  static Span widen(Object stored, Span span) {
    Resolution<?, ?> steps = parts(stored).resolution;
    return steps == null ? span : steps.widen(span);
  }
}
