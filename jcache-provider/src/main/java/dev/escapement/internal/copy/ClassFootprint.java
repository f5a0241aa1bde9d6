package dev.escapement.internal.copy;

import java.lang.invoke.MethodHandle;
import java.lang.ref.Reference;
import java.lang.reflect.Array;
import java.lang.reflect.Field;
import java.nio.Buffer;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * How to find the size and the parts of the objects of one class. It reads their fields, also in
 * the JDK's classes, since no method tells what is behind a view or how much spare room a list has.
 */
final class ClassFootprint {
  /** What lives on without the values that refer to it, and may lead to the whole application. */
  private static final List<String> BORROWED =
      List.of(
          "java.lang.Boolean",
          "java.lang.Class",
          "java.lang.ClassLoader",
          "java.lang.Enum",
          "java.lang.Module",
          "java.lang.Thread",
          "java.lang.ThreadGroup",
          "java.lang.invoke.MethodHandle",
          "java.lang.ref.PhantomReference",
          "java.lang.reflect.Member",
          "java.net.Socket",
          "java.nio.channels.Channel",
          "java.nio.charset.Charset",
          "java.nio.file.FileSystem",
          "java.security.Provider",
          "java.sql.Connection",
          "java.time.zone.ZoneRules",
          "java.util.concurrent.Executor",
          "javax.cache.Cache",
          "javax.cache.CacheManager",
          "javax.sql.DataSource",
          "dev.escapement.internal.engine.Engine",
          "dev.escapement.internal.entry.Codec",
          "org.hibernate.engine.spi.SharedSessionContractImplementor",
          "org.hibernate.SessionFactory",
          "org.springframework.beans.factory.BeanFactory",
          CopyPlan.class.getName());

  /** What a container with closed fields is taken to spend on each element. */
  private static final long GUESS_PER_ELEMENT = 24;

  private static final PerClass<ClassFootprint> KNOWN = new PerClass<>(ClassFootprint::new);
  private static final ClassFootprint STRING = of(String.class);

  /** Whether a value only refers to such objects, and is not charged for them. */
  final boolean borrowed;

  /** Whether it is a node of one of the JDK's maps, and so shared only along with its map. */
  final boolean isLink;

  private final long shallow;
  private final MethodHandle[] references;

  /** False if its fields cannot be read, so that its size is a guess. */
  private final boolean readable;

  static ClassFootprint of(Class<?> type) {
    return KNOWN.get(type);
  }

  private ClassFootprint(Class<?> type) {
    borrowed = Layout.descendsFrom(type, BORROWED) || Immutability.isService(type);
    isLink = Map.Entry.class.isAssignableFrom(type) && Layout.isJdk(type);
    List<MethodHandle> getters = new ArrayList<>();
    long bytes = HeapLayout.ofInstance(Object.class);
    boolean complete = true;
    try {
      for (Field field : borrowed ? List.<Field>of() : HeapLayout.fieldsOf(type)) {
        // A weak or soft reference does not retain what it refers to.
        if (!field.getType().isPrimitive() && field.getDeclaringClass() != Reference.class) {
          getters.add(SerialReflection.getter(field));
        }
      }
      bytes = borrowed ? 0 : HeapLayout.ofInstance(type);
    } catch (ReflectiveOperationException | RuntimeException | LinkageError failure) {
      complete = false;
      System.getLogger("dev.escapement")
          .log(
              System.Logger.Level.WARNING,
              "A bound on memory has to guess the size of a %s, whose fields cannot be read: %s"
                  .formatted(type.getName(), failure));
    }
    shallow = bytes;
    readable = complete;
    references = getters.toArray(MethodHandle[]::new);
  }

  /** Returns the size of a string together with its characters. */
  static long ofString(String text) {
    return STRING.shallow
        + (STRING.readable && read(STRING.references[0], text) instanceof byte[] characters
            ? HeapLayout.ofArray(characters.length, 1)
            : HeapLayout.ofArray(text.length(), Character.BYTES));
  }

  /** Returns the bytes of the object itself, and hands over what it refers to. */
  long measure(Object object, Consumer<@Nullable Object> parts) {
    if (object instanceof String text) {
      return ofString(text);
    } else if (object.getClass().isArray()) {
      if (object instanceof Object[] elements) {
        for (Object element : elements) {
          parts.accept(element);
        }
      }
      int width = HeapLayout.width(object.getClass().componentType());
      return HeapLayout.ofArray(Array.getLength(object), width);
    }
    boolean isSlice = false;
    for (MethodHandle reference : references) {
      Object part = read(reference, object);
      isSlice |= part instanceof Buffer;
      parts.accept(part);
    }
    if (object instanceof ByteBuffer buffer && !isSlice && (buffer.isDirect() || !readable)) {
      return shallow + buffer.capacity();
    }
    return readable ? shallow : shallow + guess(object, parts);
  }

  /** Only the JDK's containers are asked for their elements, since another might load them. */
  private static long guess(Object object, Consumer<@Nullable Object> parts) {
    try {
      @Nullable Object[] elements =
          Layout.isJdk(object.getClass()) ? ValueContents.elements(object) : null;
      for (int index = 0; elements != null && index < elements.length; index++) {
        parts.accept(elements[index]);
      }
      return elements == null ? 0 : GUESS_PER_ELEMENT * elements.length;
    } catch (RuntimeException changedMeanwhile) {
      return 0; // A size is an estimate, and no reason for a put to fail.
    }
  }

  private static @Nullable Object read(MethodHandle getter, Object owner) {
    try {
      return (Object) getter.invokeExact(owner);
    } catch (RuntimeException | Error failure) {
      throw failure;
    } catch (Throwable impossible) {
      throw new LinkageError("Reading a field threw", impossible);
    }
  }
}
