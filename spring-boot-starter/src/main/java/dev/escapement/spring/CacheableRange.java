package dev.escapement.spring;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.aot.hint.annotation.Reflective;

/**
 * Caches a method that lists the items between its {@link From} and {@link Until} in ascending
 * order, and calls it only for what is missing. Its other parameters name the series. If one is a
 * collection and it returns a {@code Map} of lists, one call fetches many series.
 */
@Documented
@Reflective
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.ANNOTATION_TYPE})
public @interface CacheableRange {
  /** The name of the one cache. */
  String cacheNames();

  /** The property of an item that gives its position. */
  String position();

  /** How long the newest items of a series are kept, such as 2s. By default they are not. */
  String liveEdge() default "";
}
