package dev.escapement.internal.concurrent;

import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Recognizes the threads that must never wait: those of Netty, Vert.x and Reactor. */
public final class EventLoopThreads {
  private static final List<String> TYPES =
      List.of(
          "io.netty.util.concurrent.FastThreadLocalThread", "reactor.core.scheduler.NonBlocking");

  private EventLoopThreads() {}

  /** Says whether this JVM has one now. */
  public static boolean anyAlive() {
    ThreadGroup root = Background.rootGroup();
    Thread[] threads = new Thread[2 * root.activeCount() + 1];
    return Arrays.stream(threads, 0, root.enumerate(threads))
        .anyMatch(thread -> isEventLoop(thread.getClass()));
  }

  private static boolean isEventLoop(@Nullable Class<?> type) {
    return type != null
        && (TYPES.stream().anyMatch(type.getName()::endsWith)
            || isEventLoop(type.getSuperclass())
            || Arrays.stream(type.getInterfaces()).anyMatch(EventLoopThreads::isEventLoop));
  }
}
