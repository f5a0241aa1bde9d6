package dev.escapement.spring;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.aot.hint.annotation.Reflective;

/**
 * Caches each value of a method from a collection of ids to a map, which may come in a future or a
 * {@code Mono}. The method is called with only the ids that are neither cached nor being loaded,
 * and not at all if there are none. The result is in the order of the ids.
 *
 * <p>An id's key is the one that {@code @Cacheable} would make with the id in place of the
 * collection, so {@code findAll(ids)} shares its entries with {@code find(id)}. An id that the
 * method leaves out is not cached. One that it maps to null is, and is left out of results.
 */
@Documented
@Reflective
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.ANNOTATION_TYPE})
public @interface CacheableEach {
  /** The name of the cache. */
  String value();
}
