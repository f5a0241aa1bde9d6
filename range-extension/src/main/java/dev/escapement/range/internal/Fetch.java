package dev.escapement.range.internal;

import dev.escapement.clock.Alarm;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;

/** The work of getting one range from the source, or one batch: a call, or one for each page. */
final class Fetch<T> {
  /*
   * All that changes is written under the cache's lock. Once the state is final nothing changes, and
   * those who waited read the outcome without the lock.
   */

  enum State {
    WAITING,
    RUNNING,
    ANSWERED,
    FAILED,
    /** Ended for a reason that says nothing about the source, so others try for themselves. */
    ABANDONED
  }

  /** The attempt that this fetch was made for. */
  final WantedSpan demand;

  final List<Span> asked;

  /** The least span that encloses what that attempt needed of it. */
  final Span needed;

  final Interrupter interrupter;

  /** Completes when the limit on fetches lets this one start, or it has ended. */
  final CompletableFuture<Void> turn = new CompletableFuture<>();

  final CompletableFuture<Void> ended = new CompletableFuture<>();
  final List<Piece<T>> pieces = new ArrayList<>();

  /** What others may share and what will be stored: all that was not invalidated meanwhile. */
  List<Span> claims;

  /** The calls that have brought its pieces. */
  List<SourceCall> calls = new CopyOnWriteArrayList<>();

  /** Whether its pieces are fit only for the caller that it was made for. */
  boolean isPrivate;

  /** The spans of the call that is under way. */
  List<Span> calling = List.of();

  volatile State state = State.WAITING;
  @Nullable Throwable failure;

  /** The reference clock's reading before the first call. */
  long start;

  /** How many requests wait for it, and how many have stopped waiting. Prefetches do not count. */
  int requests;

  int desertions;

  /** The thread that is inside the source's blocking call, or is going to be. */
  volatile @Nullable Thread thread;

  /** The timeout of the present call. */
  @Nullable Alarm timer;

  long deadline;

  Fetch(WantedSpan demand, List<Span> asked, Interrupter interrupter) {
    this.demand = demand;
    this.asked = asked;
    this.claims = asked;
    this.needed = asked.get(0).hull(asked.get(asked.size() - 1)).intersection(demand.span());
    this.interrupter = interrupter;
  }

  boolean hasEnded() {
    State now = state;
    return now != State.WAITING && now != State.RUNNING;
  }

  void cancelTimeout() {
    if (timer != null) {
      timer.cancel();
      timer = null;
    }
  }
}
