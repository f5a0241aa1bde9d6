package dev.escapement.events;

import dev.escapement.events.Gaps.Gap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * The keys of the events that were refused as too far ahead, so that the answers for other keys
 * stay complete. Immutable.
 *
 * @param times the stretch in which each key's events lie, by the number of its index and its
 *     checksum. The complement of an index's number stands for all of its keys
 */
record KeysAhead(Map<Long, Gap> times) {
  private static final int MOST_IN_AN_INDEX = 256;
  private static final long ANY_KEY = Long.MIN_VALUE;

  static final KeysAhead NONE = new KeysAhead(Map.of());
  static final KeysAhead UNKNOWN = new KeysAhead(Map.of(ANY_KEY, Gap.ALWAYS));

  KeysAhead with(IncomingEvent event, int indexes) {
    TreeMap<Long, Gap> more = new TreeMap<>(times);
    for (long index = 0; index < indexes; index++) {
      Key key = event.keys[(int) index];
      if (key != null) {
        long id = idOf(index, key);
        int known = more.subMap(index << Integer.SIZE, (index + 1) << Integer.SIZE).size();
        more.merge(
            known < MOST_IN_AN_INDEX || more.containsKey(id) ? id : ~index,
            Gap.at(event.time),
            Gaps::span);
      }
    }
    return new KeysAhead(more);
  }

  /** Forgets the keys whose events are no longer among the missing ones. */
  KeysAhead within(Gaps missing) {
    Map<Long, Gap> rest = new TreeMap<>(times);
    rest.values().removeIf(gap -> missing.lastWithin(gap) == null);
    return new KeysAhead(rest);
  }

  /** Returns one of the missing stretches in a span that may have an event of one of the terms. */
  @Nullable Gap gapOf(List<Filter.Term> terms, Gap span, Gaps missing) {
    for (Filter.Term term : terms) {
      for (long id : new long[] {idOf(term.index(), term.key()), ~term.index(), ANY_KEY}) {
        Gap own = times.get(id);
        Gap gap = own == null ? null : missing.lastWithin(own.intersection(span));
        if (gap != null) {
          return gap;
        }
      }
    }
    return null;
  }

  /** A key's own hash differs between runs. */
  private static long idOf(long index, Key key) {
    return index << Integer.SIZE
        | Integer.toUnsignedLong(JournalFormat.checksum(key.bytes, 0, key.bytes.length));
  }
}
