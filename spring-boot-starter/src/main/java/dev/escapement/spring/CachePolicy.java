package dev.escapement.spring;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.aot.hint.annotation.Reflective;

/**
 * How the results of a method with {@code @Cacheable}, {@code @CachePut} or {@link CacheableEach}
 * are stored. What it leaves empty comes from the cache, and a property of that very cache wins
 * over it. Durations, such as {@code 10m} or {@code PT10M}, may hold placeholders. A mistake fails
 * the creation of the bean.
 *
 * <p>A refresh, a fallback, a timeout or a choice of tiers makes callers of one key share a call,
 * as {@code sync = true} does. So it needs a single {@code @Cacheable} on a single cache, or {@link
 * CacheableEach}.
 */
@Documented
@Reflective
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.ANNOTATION_TYPE})
public @interface CachePolicy {
  /** The lifetime of a result, in place of the cache's own expiry. */
  String expireAfterWrite() default "";

  /**
   * The age from which a hit calls the method again, in the background, and is served the present
   * result. That call has the thread-locals that a {@code TaskDecorator} carries, and passes only
   * the advice that comes after caching.
   */
  String refreshAfterWrite() default "";

  /**
   * How long after its expiry a result is still served if the method fails. One that was evicted is
   * never served.
   */
  String staleFallback() default "";

  /**
   * The failures for which an expired result is served. By default they are those of a source that
   * is out of order, such as an {@code IOException} or a timeout, and not "no such row".
   */
  Class<? extends Throwable>[] fallbackOn() default {};

  /**
   * The wait after which a caller takes the stale result, if there is one. The method then runs in
   * the background, as for a refresh.
   */
  String softTimeout() default "";

  /**
   * The wait after which a caller gets the stale result, or else an exception. The method runs in
   * the background, as for a refresh.
   */
  String hardTimeout() default "";

  /** The largest random share that is taken off a result's lifetime, such as {@code 0.1}. */
  String jitter() default "";

  /** A shorter lifetime for this instance's copy of a result. */
  String localExpiry() default "";

  /** Whether this instance keeps copies of results: {@code true} or {@code false}. */
  String localTier() default "";

  /** Whether results are shared through the cache's remote tier: {@code true} or {@code false}. */
  String remoteTier() default "";

  /** Whether large results are compressed in the remote tier: {@code true} or {@code false}. */
  String compression() default "";

  /**
   * Expressions for the result's tags, over the arguments and {@code #result}. Each gives a tag, a
   * collection or array of tags, or null for none. One that fails on a null result gives none.
   */
  String[] tags() default {};
}
