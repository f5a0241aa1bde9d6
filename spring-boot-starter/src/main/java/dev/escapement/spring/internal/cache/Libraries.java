package dev.escapement.spring.internal.cache;

import io.netty.util.concurrent.FastThreadLocalThread;
import org.springframework.cache.interceptor.CacheAspectSupport;
import org.springframework.core.SpringProperties;
import org.springframework.util.ClassUtils;
import reactor.core.scheduler.Schedulers;

/** Which optional libraries are there. A class that needs one is not loaded without it. */
public final class Libraries {
  public static final boolean REACTOR = has("reactor.core.publisher.Flux");
  public static final boolean TRANSACTIONS =
      has("org.springframework.transaction.support.TransactionSynchronization");

  public static final boolean IGNORES_PUBLISHERS =
      SpringProperties.getFlag(CacheAspectSupport.IGNORE_REACTIVESTREAMS_PROPERTY_NAME);
  static final boolean CONTEXT_PROPAGATION = has("io.micrometer.context.ContextSnapshotFactory");

  private static final boolean NETTY = has("io.netty.util.concurrent.FastThreadLocalThread");

  private Libraries() {}

  /** Says whether this thread must not block. */
  public static boolean isEventLoop() {
    return (REACTOR && Schedulers.isInNonBlockingThread()) || (NETTY && isNettysLoop());
  }

  /** The workers of Vert.x are Netty's threads too, and their evictions must not return early. */
  private static boolean isNettysLoop() {
    return Thread.currentThread() instanceof FastThreadLocalThread thread
        && !thread.permitBlockingCalls();
  }

  private static boolean has(String className) {
    return ClassUtils.isPresent(className, Libraries.class.getClassLoader());
  }
}
