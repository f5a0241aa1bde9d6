package dev.escapement.spring.internal.cache;

import org.springframework.util.ClassUtils;

/** Which optional libraries are there. A class that needs one is not loaded without it. */
public final class Libraries {
  public static final boolean REACTOR = has("reactor.core.publisher.Flux");
  public static final boolean TRANSACTIONS =
      has("org.springframework.transaction.support.TransactionSynchronization");

  private Libraries() {}

  private static boolean has(String className) {
    return ClassUtils.isPresent(className, Libraries.class.getClassLoader());
  }
}
