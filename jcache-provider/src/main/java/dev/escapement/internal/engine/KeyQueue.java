package dev.escapement.internal.engine;

import dev.escapement.internal.concurrent.CompletionGate;
import org.jspecify.annotations.Nullable;

/** The threads that wait to reserve one key. The end of a reservation wakes only the first. */
final class KeyQueue {
  /*
   * The segment's lock guards the queue. A thread that is woken has no right to the key: one that is
   * running may take it first, which spares a busy key a switch of threads for each operation. The woken
   * one then goes back to the front.
   *
   * Whoever reserves the key becomes `holder` at once, so the WaitGraph knows whom the queue waits for.
   */
  final Object key;
  volatile KeyReservation holder;
  private @Nullable Turn first;
  private @Nullable Turn last;

  KeyQueue(KeyReservation holder) {
    this.key = holder.key;
    this.holder = holder;
  }

  Turn add(boolean atFront) {
    Turn turn = new Turn();
    if (first == null || last == null) {
      first = last = turn;
    } else if (atFront) {
      turn.next = first;
      first = turn;
    } else {
      last = last.next = turn;
    }
    return turn;
  }

  /** Takes out the first turn whose thread still waits. */
  @Nullable Turn poll() {
    for (Turn turn = first; turn != null; turn = first) {
      first = turn.next;
      if (!turn.givenUp && !turn.isOpen()) {
        return turn;
      }
    }
    return null;
  }

  boolean isEmpty() {
    return first == null;
  }

  /** One thread's place in the queue. It opens when that thread is to try again. */
  final class Turn extends CompletionGate {
    private @Nullable Turn next;

    KeyQueue queue() {
      return KeyQueue.this;
    }

    @Override
    public long ownerId() {
      return isOpen() ? 0 : holder.ownerId();
    }

    /** The thread that was woken last may have failed before it took the key. */
    @Override
    protected void recover() {
      KeyReservation awaited = holder;
      awaited.recover();
      if (awaited.isOpen()) {
        open();
      }
    }

    @Override
    protected String describe() {
      return holder.describe();
    }
  }
}
