package dev.escapement.events;

import java.time.Instant;

/**
 * A store as one add left it. Windows only grow, so two counts are enough to see them as they were.
 */
final class Snapshot {
  final WindowRow row;

  /** How far a query without an end must be complete. The event counts even if it was refused. */
  final Instant limit;

  final AddResult result;
  private final int[] sizes;

  /** To be called under the store's lock. */
  Snapshot(AddResult result, WindowRow row, IncomingEvent event) {
    this.row = row;
    this.result = result;
    this.limit = Gaps.later(row.limit(), Gaps.Gap.at(event.time).until());
    this.sizes = new int[2 * row.windows().size()];
    for (int i = 0; i < row.windows().size(); i++) {
      sizes[2 * i] = row.windows().get(i).size();
      sizes[2 * i + 1] = row.windows().get(i).retracted();
    }
  }

  Window.View viewOf(int position) {
    return new Window.View(
        row.windows().get(position), sizes[2 * position], sizes[2 * position + 1]);
  }
}
