package dev.escapement.spring.internal.cache;

import dev.escapement.internal.concurrent.EventLoopThreads;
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

  private Libraries() {}

  /** Says whether this thread must not block. */
  public static boolean isEventLoop() {
    return EventLoopThreads.includeThisThread() || (REACTOR && Schedulers.isInNonBlockingThread());
  }

  private static boolean has(String className) {
    return ClassUtils.isPresent(className, Libraries.class.getClassLoader());
  }
}
