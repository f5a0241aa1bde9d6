package dev.escapement.range.internal;

import dev.escapement.range.internal.base.RangeOptions;
import org.jspecify.annotations.Nullable;

/** What an invalidation reaches: a span of one series, of those that have a tag, or of all. */
record Removal(@Nullable Object key, @Nullable String tag, Span span) {
  static final Removal ALL = new Removal(null, null, Span.ALL);

  boolean reaches(Object stored, RangeOptions<?, ?, ?> options) {
    return key != null
        ? key.equals(SeriesKey.at(stored, null))
        : tag == null || SeriesKey.tagsOf(stored, options).contains(tag);
  }
}
