package dev.escapement.range.internal;

import dev.escapement.CallerContext;
import dev.escapement.range.internal.base.RangeOptions;
import java.util.HashSet;
import java.util.Set;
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

  /** Returns the tags of a series: those of its key, and that of its tenant. */
  static Set<String> tagsOf(Object stored, RangeOptions<?, ?, ?> options) {
    SeriesKey parts = parts(stored);
    Set<String> tags = new HashSet<>(options.tagsOf(parts.key));
    if (parts.tenant != null) {
      tags.add(CallerContext.tagOf(parts.tenant, ""));
    }
    return tags;
  }

  /** Says whether a tag has the form of one that a whole tenant has. */
  static boolean mayNameTenant(String tag) {
    return tag.endsWith(":") && tag.charAt(0) == CallerContext.tagOf("", "").charAt(0);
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
