package dev.escapement.internal.concurrent;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Recognizes the threads that must never wait: those of Netty, Vert.x and Reactor. */
public final class EventLoopThreads {
  /** Ends of names, since some libraries relocate Netty. */
  private static final List<String> TYPES =
      List.of(
          "io.netty.util.concurrent.FastThreadLocalThread", "reactor.core.scheduler.NonBlocking");

  private static final ClassValue<Boolean> BY_CLASS =
      new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
          return isEventLoop(type);
        }
      };

  private EventLoopThreads() {}

  public static boolean includeThisThread() {
    return BY_CLASS.get(Thread.currentThread().getClass());
  }

  private static boolean isEventLoop(@Nullable Class<?> type) {
    return type != null
        && (TYPES.stream().anyMatch(type.getName()::endsWith)
            || isEventLoop(type.getSuperclass())
            || Arrays.stream(type.getInterfaces()).anyMatch(EventLoopThreads::isEventLoop));
  }
}
