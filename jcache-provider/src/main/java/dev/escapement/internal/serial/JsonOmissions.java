package dev.escapement.internal.serial;

import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Field;
import java.util.List;
import java.util.stream.Stream;

/** Tells the fields that a class keeps out of its JSON on purpose. It loads nothing of Jackson. */
public final class JsonOmissions {
  private static final String JACKSON = "com.fasterxml.jackson.annotation.";

  private JsonOmissions() {}

  public static boolean isDeliberate(Field field) {
    String name = field.getName();
    Class<?> owner = field.getDeclaringClass();
    // A hash code that is kept for speed is computed again.
    return name.equals("hash")
        || name.equals("hashCode")
        || annotations(field.getType(), "JsonIgnoreType").findAny().isPresent()
        || annotations(owner, "JsonIgnoreProperties").anyMatch(listed -> names(listed, name))
        || annotations(owner, "JsonIncludeProperties").anyMatch(listed -> !names(listed, name))
        || members(field).anyMatch(JsonOmissions::omits);
  }

  private static boolean omits(AnnotatedElement member) {
    return annotations(member, "JsonIgnore").findAny().isPresent()
        || annotations(member, "JsonIgnoreProperties").findAny().isPresent()
        || annotations(member, "JsonProperty")
            .anyMatch(property -> attribute(property, "access").toString().endsWith("_ONLY"));
  }

  private static Stream<AnnotatedElement> members(Field field) {
    return Stream.concat(
        Stream.of(field),
        Stream.of(field.getDeclaringClass().getDeclaredMethods())
            .filter(
                method ->
                    Stream.of("", "get", "is", "set")
                        .anyMatch(
                            prefix ->
                                method.getName().equalsIgnoreCase(prefix + field.getName()))));
  }

  private static Stream<Annotation> annotations(AnnotatedElement element, String simpleName) {
    return Stream.of(element.getAnnotations())
        .filter(annotation -> annotation.annotationType().getName().equals(JACKSON + simpleName));
  }

  private static boolean names(Annotation annotation, String property) {
    return List.of((String[]) attribute(annotation, "value")).contains(property);
  }

  private static Object attribute(Annotation annotation, String name) {
    try {
      return annotation.annotationType().getMethod(name).invoke(annotation);
    } catch (ReflectiveOperationException failure) {
      throw new IllegalStateException("Cannot read " + name + " of " + annotation, failure);
    }
  }
}
