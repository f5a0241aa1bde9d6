package dev.escapement.spring;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.aot.hint.annotation.Reflective;

/**
 * How the results of a method with {@code @Cacheable}, {@code @CachePut} or {@link CacheableEach}
 * are stored. What it leaves empty comes from the cache. Durations, such as {@code 10m} or {@code
 * PT10M}, may hold placeholders. A mistake fails the creation of the bean.
 *
 * <p>A refresh or a fallback makes callers of one key share a call, as {@code sync = true} does. So
 * it needs a single {@code @Cacheable} on a single cache, or {@link CacheableEach}.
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
   * result. That call has none of its caller's thread-locals, and passes only the advice that comes
   * after caching.
   */
  String refreshAfterWrite() default "";

  /**
   * How long after its expiry a result is still served if the method fails. One that was evicted is
   * never served.
   */
  String staleFallback() default "";

  /**
   * Expressions for the result's tags, over the arguments and {@code #result}. Each gives a tag, a
   * collection or array of tags, or null for none. One that fails on a null result gives none.
   */
  String[] tags() default {};
}
