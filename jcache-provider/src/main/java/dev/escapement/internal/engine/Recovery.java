package dev.escapement.internal.engine;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Finishes what threads left undone when they met an {@link Error} in the middle of a write. */
final class Recovery {
  /*
   * Any call may overflow the stack, and any allocation may find the heap full, even in a `finally`
   * block. Only writing a field and entering a monitor cannot fail. So the engine keeps to three rules:
   *
   * 1. A structure changes only after all that can fail has been done, and then with no call in between.
   * 2. A step that follows such a change can be repeated.
   * 3. A thread that cannot finish says so in a field: it gives up its gate, books its debt here, or
   *    leaves a node in its segment. Then it sets `needed`. A method that throws leaves its caller's debt
   *    as it was, and books the difference.
   *
   * The next writer of any key, or a waiter, does the rest. The monitor guards `debt` and `lockedCells`.
   */
  final Engine engine;

  volatile boolean needed;

  /** Weight that is in the table, and that no writer will pay for. It may be negative. */
  long debt;

  /** The processors that may not have unlocked their nodes, linked by {@code nextFailed}. */
  volatile @Nullable LockedCell lockedCells;

  Recovery(Engine engine) {
    this.engine = engine;
  }

  /** The caller holds no lock, since listeners may run. */
  void runIfNeeded() {
    try {
      while (needed || lockedCells != null) {
        needed = false;
        run();
      }
    } catch (Throwable failure) {
      needed = true;
      throw failure;
    }
  }

  private void run() {
    for (LockedCell cell = lockedCells; cell != null; cell = lockedCells) {
      engine.updates().giveUp(cell);
      synchronized (this) {
        lockedCells = lockedCells == cell ? cell.nextFailed : lockedCells;
      }
    }
    for (KeyGate gate : visitSegments()) {
      needed = true; // If a listener blocks, another thread has to go on with the rest.
      gate.finishForOwner();
    }
    engine.updates().settle(0, null);
  }

  /** As much of a recovery as a writer needs that is looking for room. It runs no listener. */
  void correctBound() {
    if (needed) {
      visitSegments();
    }
  }

  /** Corrects tags, policy and bound, and returns the work that was given up. */
  private List<KeyGate> visitSegments() {
    CacheContents contents = engine.contents;
    List<KeyGate> givenUp = new ArrayList<>();
    for (Segment segment : contents.table.segments) {
      segment.lock();
      try {
        contents.forgetStray(segment);
        contents.chargeToAll(segment);
        segment.collectGivenUp(givenUp);
      } finally {
        segment.held = false;
      }
    }
    synchronized (this) {
      contents.bound.give(-debt);
      debt = 0;
    }
    return givenUp;
  }
}
