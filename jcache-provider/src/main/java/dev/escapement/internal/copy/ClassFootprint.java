package dev.escapement.internal.copy;

import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** How to find the size and the parts of the objects of one class. */
final class ClassFootprint {
  private static final PerClass<ClassFootprint> KNOWN = new PerClass<>(ClassFootprint::examine);

  /** An entity's lazy parts refer to these, and through them to the whole application. */
  private static final List<String> SESSIONS =
      List.of(
          "org.hibernate.engine.spi.SharedSessionContractImplementor",
          "org.hibernate.SessionFactory",
          "org.springframework.beans.factory.BeanFactory");

  /** Whether a value only refers to such objects, which live on without it. */
  final boolean borrowed;

  private final Class<?> type;
  private final long shallow;
  private final Field[] references;
  private final @Nullable ToLongFunction<Object> hidden;
  private final boolean hasElements;

  /** Whether it has references that neither its fields nor its elements show. */
  private final boolean opaque;

  private final AtomicBoolean warned = new AtomicBoolean();

  static ClassFootprint of(Class<?> type) {
    return KNOWN.get(type);
  }

  private static ClassFootprint examine(Class<?> type) {
    try {
      return new ClassFootprint(type);
    } catch (LinkageError missingClass) {
      warn(type, "it names a class that is missing: " + missingClass.getMessage());
      return new ClassFootprint(Object.class);
    }
  }

  private static void warn(Class<?> type, String reason) {
    System.getLogger("dev.escapement")
        .log(
            System.Logger.Level.WARNING,
            "A bound on memory does not count what a "
                + type.getName()
                + " refers to, since "
                + reason);
  }

  private ClassFootprint(Class<?> type) {
    this.type = type;
    borrowed = isBorrowed(type);
    Layout layout = Layout.of(type);
    shallow = HeapLayout.ofInstance(type);
    references =
        Stream.concat(layout.fields.stream(), layout.transients.stream())
            .filter(field -> !field.getType().isPrimitive())
            .toArray(Field[]::new);
    Class<?> base = type;
    while (!Layout.isJdk(base)) {
      base = base.getSuperclass();
    }
    // A user's own container is read by its fields, since its methods might load something.
    boolean inherits = base != Object.class && !Modifier.isAbstract(base.getModifiers());
    hidden = inherits ? JdkFootprints.ruleFor(base) : null;
    hasElements =
        Object[].class.isAssignableFrom(type)
            || (inherits
                && Stream.of(
                        Collection.class,
                        Map.class,
                        Map.Entry.class,
                        Optional.class,
                        AtomicReference.class)
                    .anyMatch(container -> container.isAssignableFrom(type)));
    opaque =
        hidden == null
            && !hasElements
            && !Immutability.isAtom(type)
            && layout.closed.stream()
                .anyMatch(field -> !field.getType().isPrimitive() && !isTransientInJdk(field));
  }

  private static boolean isTransientInJdk(Field field) {
    return Modifier.isTransient(field.getModifiers()) && Layout.isJdk(field.getDeclaringClass());
  }

  private static boolean isBorrowed(Class<?> type) {
    return Stream.of(Enum.class, Class.class, Member.class, Module.class, Plan.class)
            .anyMatch(shared -> shared.isAssignableFrom(type))
        || type == Boolean.class
        || Immutability.isService(type)
        || Layout.descendsFrom(type, SESSIONS)
        || (LiveObjects.isLive(type) && JdkFootprints.ruleFor(type) == null);
  }

  /** Returns the bytes of the object itself, and hands over what it refers to. */
  long measure(Object object, Consumer<@Nullable Object> parts) {
    long bytes =
        type.isArray()
            ? HeapLayout.ofArray(Array.getLength(object), HeapLayout.width(type.componentType()))
            : shallow;
    for (Field field : references) {
      parts.accept(Layout.get(field, object));
    }
    try {
      bytes += hidden == null ? 0 : hidden.applyAsLong(object);
      @Nullable Object[] elements = hasElements ? Contents.elements(object) : null;
      for (int index = 0; elements != null && index < elements.length; index++) {
        parts.accept(elements[index]);
      }
      if (object instanceof CompletableFuture<?> future) {
        parts.accept(future.getNow(null));
        return bytes;
      }
    } catch (RuntimeException changedOrLazy) {
      return bytes; // A size is an estimate, and no reason for a put to fail.
    }
    if (opaque) {
      addAsCopied(object, parts);
    }
    return bytes;
  }

  /** What a copy would be made from stands in for the fields that cannot be read. */
  private void addAsCopied(Object object, Consumer<@Nullable Object> parts) {
    try {
      Image image = Plans.of(object).read(object);
      if (image.state != null && image.state.getClass() != type) {
        parts.accept(image.state);
      }
      for (Object part : image.parts) {
        parts.accept(part);
      }
    } catch (Exception unreadable) {
      if (!warned.getAndSet(true)) {
        warn(
            type,
            "its fields cannot be read; "
                + (Layout.isJdk(type)
                    ? "use maximumWeight and a weigher if that is much"
                    : "open its package to dev.escapement"));
      }
    }
  }
}
