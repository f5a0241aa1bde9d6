package dev.escapement.spring;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.aot.hint.annotation.Reflective;

/**
 * Drops a part of a {@link CacheableRange} once the method has succeeded: {@link #at}, or between
 * its {@link From} and {@link Until}, or else all. Inside a transaction, that holds until the end.
 */
@Documented
@Reflective
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.ANNOTATION_TYPE})
public @interface EvictRange {
  /** The name of the one cache. */
  String cacheNames();

  /** An expression for the series, or a list of the arguments that name it. By default, all. */
  String key() default "null";

  /** An expression for a position. */
  String at() default "null";
}
