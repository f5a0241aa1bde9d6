package dev.escapement.range.internal;

import dev.escapement.clock.QuantizedClock;
import dev.escapement.internal.DependencyNames;
import dev.escapement.internal.depend.LoadFrame;
import dev.escapement.internal.depend.PendingChange;
import dev.escapement.internal.depend.ThreadScope;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A caller that is itself in a load, or has changes that it has not committed. */
final class Reader {
  private final RangeContext<?> context;
  private final @Nullable SourceCall call = SourceCall.current();
  private final @Nullable LoadFrame load;
  private boolean within = true;
  private boolean bypasses;

  private Reader(RangeContext<?> context) {
    this.context = context;
    LoadFrame frame = context.isManaged() ? LoadFrame.current(context.tracked.family) : null;
    this.load = frame == null || frame.key instanceof SourceCall ? null : frame;
    // Without a manager, only the cache above knows of the transaction.
    this.bypasses = !context.isManaged() && call != null && call.terms.isAlone();
  }

  /** Has this thread's loads depend on what it is about to read. Returns null for most callers. */
  static @Nullable Reader of(RangeContext<?> context, List<Object> keys, Span span) {
    if (!ThreadScope.mayBeOpen()) {
      return null;
    }
    Reader reader = new Reader(context);
    keys.forEach(key -> reader.look(key, span));
    return reader;
  }

  private void look(Object key, Span span) {
    within &= call != null && call.follow(context, key, span);
    if (context.isManaged()) {
      String source = context.tracked.source;
      List<String> names =
          new ArrayList<>(List.of(DependencyNames.everyItem(source), DependencyNames.LOCAL));
      names.add(DependencyNames.item(source, DependencyNames.textOf(SeriesKey.at(key, null))));
      SeriesKey.tagsOf(key, context.settings)
          .forEach(tag -> names.add(DependencyNames.item(DependencyNames.TAGS, tag)));
      bypasses |= PendingChange.anyOutdates(context.tracked.family, names);
      if (load != null) {
        names.forEach(load::dependOn);
      }
    }
  }

  /** Says whether the caller has changed one of the series. */
  boolean bypasses() {
    return bypasses;
  }

  /** Says whether a stored piece may be taken. Its parts may end at different times. */
  boolean accepts(Piece<?> hit) {
    return call == null || hit.deadline() == QuantizedClock.NEVER;
  }

  /** Has what the caller makes from some pieces end with them. */
  void took(List<? extends Piece<?>> pieces) {
    for (Piece<?> piece : pieces) {
      if (call != null) {
        call.endWith(context, piece, within);
      }
      if (load != null && piece.deadline() != QuantizedClock.NEVER) {
        load.endWithin(context.timeUntil(piece.deadline()));
      }
    }
  }
}
