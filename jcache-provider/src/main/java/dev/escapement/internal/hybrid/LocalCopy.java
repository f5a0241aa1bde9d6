package dev.escapement.internal.hybrid;

import dev.escapement.internal.concurrent.Fields;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.reflect.Type;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A value in the local tier, with its times as offsets of the cache's clock. */
final class LocalCopy {
  private static final VarHandle CHECK_AT =
      Fields.find(MethodHandles.lookup(), "checkAt", long.class);

  final Type type;

  /** The value if it is immutable, or its snapshot. With no bytes either, the value is null. */
  final @Nullable Object frozen;

  /** Set only if the serializer has to make each copy. */
  final byte @Nullable [] bytes;

  final Set<String> tags;
  final long expires;

  /** The engine may keep the copy beyond this, as a stale fallback. */
  final long freshUntil;

  /** Until then a hit has nothing else to do: the copy is fresh, and no refresh is due. */
  volatile long checkAt;

  LocalCopy(
      Type type,
      @Nullable Object frozen,
      byte @Nullable [] bytes,
      Set<String> tags,
      long expires,
      long freshUntil,
      long refreshAt) {
    this.type = type;
    this.frozen = frozen;
    this.bytes = bytes;
    this.tags = tags;
    this.expires = expires;
    this.freshUntil = freshUntil;
    this.checkAt = Math.min(freshUntil, refreshAt);
  }

  /** Lets one of the callers that found a refresh due start it. */
  boolean postponeRefresh(long due, long until) {
    return CHECK_AT.compareAndSet(this, due, Math.min(until, freshUntil));
  }
}
