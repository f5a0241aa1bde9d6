package dev.escapement.spring;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import org.springframework.aot.hint.annotation.Reflective;

/**
 * Removes the entries with some tags from every cache, once the method has succeeded. Inside a
 * transaction, the removal holds until that has ended.
 */
@Documented
@Reflective
@Retention(RetentionPolicy.RUNTIME)
@Target({ElementType.METHOD, ElementType.ANNOTATION_TYPE})
public @interface EvictTags {
  /** Expressions for the tags, as in {@link CachePolicy#tags}. */
  String[] value();
}
