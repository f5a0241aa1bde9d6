package dev.escapement.events;

import java.time.Instant;

/**
 * A store as one add left it. Windows only grow, so their sizes are enough to see them as they
 * were.
 */
final class Snapshot {
  final WindowRow row;

  /** How far a query without an end must be complete. The event counts even if it was refused. */
  final Instant limit;

  final AddResult result;
  private final int[] sizes;

  /** To be called under the store's lock. */
  Snapshot(WindowRow row, IncomingEvent event, AddResult result) {
    this.row = row;
    this.result = result;
    this.limit = Gaps.later(row.limit(), Gaps.Gap.at(event.time).until());
    this.sizes = new int[row.windows().size()];
    for (int i = 0; i < sizes.length; i++) {
      sizes[i] = row.windows().get(i).size();
    }
  }

  int sizeOf(int position) {
    return sizes[position];
  }
}
