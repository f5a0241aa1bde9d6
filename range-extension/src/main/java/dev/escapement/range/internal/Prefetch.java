package dev.escapement.range.internal;

import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** A read that fills the store, and that no caller waits for. */
public final class Prefetch<T> {
  private final Fetches<T> fetches;
  private final Read<T> read;

  Prefetch(Fetches<T> fetches, Read<T> read) {
    this.fetches = fetches;
    this.read = read;
  }

  /** Completes when its fetches have ended, unless it was cancelled. */
  public CompletableFuture<Void> over() {
    return read.over;
  }

  /** Once it is over, says whether the source answered for all of it. */
  public boolean isComplete() {
    return !read.lostAFetch();
  }

  /** Once it is over, returns the failure that nobody else has been given. */
  public @Nullable Throwable failure() {
    return read.ownFailure();
  }

  /** Under the lock, says whether a part of a span is still to come. */
  public boolean awaits(Span span) {
    return read.awaits(span);
  }

  /** Under the lock, gives up the fetches that no request waits for. */
  public void cancel() {
    fetches.leave(read);
  }
}
