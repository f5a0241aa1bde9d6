package dev.escapement.internal.serial;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.BaseFields;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.ObjectInputFilter;
import java.io.ObjectInputStream;
import java.io.ObjectStreamClass;
import org.jspecify.annotations.Nullable;

/**
 * Reads the Java serialization that releases 0.1.0 and 0.2.0 have stored, with an allow-list and
 * limits on depth and on array sizes. Parts that are not {@code Serializable} are {@link StandIn}s.
 */
public final class JavaStreams {
  /** Nested sets cost time that doubles with each level, so this is also a bound on work. */
  private static final int DEEPEST = 24;

  private final AllowList allowed;
  private final JsonStyle.ByFields style;
  private final AnyJackson jackson;

  public JavaStreams(AllowList allowed, ClassLoader loader) {
    this.allowed = allowed;
    style = new JsonStyle.ByFields(allowed, loader);
    jackson = new AnyJackson(style);
  }

  public Object read(byte[] bytes) throws IOException {
    Input in = new Input(bytes);
    try (in) {
      BaseFields.read(in);
      Object object = requireNonNull(in.readObject(), "it holds null");
      in.shapes.checkBases();
      return object;
    } catch (IOException | ReflectiveOperationException | RuntimeException | LinkageError failure) {
      InvalidObjectException refusal =
          new InvalidObjectException(in.refusal == null ? failure.toString() : in.refusal);
      refusal.initCause(failure);
      throw refusal;
    }
  }

  private final class Input extends ObjectInputStream {
    final ClassShapes shapes = new ClassShapes();
    private long elementsLeft;
    @Nullable String refusal;

    Input(byte[] bytes) throws IOException {
      super(new ByteArrayInputStream(bytes));
      // A hash table is announced as an array, and may be several times its number of entries.
      elementsLeft = 16L * bytes.length;
      ObjectInputFilter own = this::check;
      setObjectInputFilter(ObjectInputFilter.merge(own, getObjectInputFilter()));
      enableResolveObject(true);
    }

    @Override
    protected @Nullable Object resolveObject(@Nullable Object object) throws IOException {
      return object instanceof StandIn standIn ? standIn.restore(style, jackson) : object;
    }

    private ObjectInputFilter.Status check(ObjectInputFilter.FilterInfo next) {
      Class<?> type = next.serialClass();
      elementsLeft -= Math.max(0, next.arrayLength());
      if (next.depth() > DEEPEST) {
        refusal = "it is nested more than " + DEEPEST + " deep";
      } else if (elementsLeft < 0) {
        refusal = "it announces arrays far larger than itself";
      } else if (type != null && !allowed.allows(type)) {
        refusal = AllowList.refusalOf(type.getName());
      }
      return refusal == null ? ObjectInputFilter.Status.ALLOWED : ObjectInputFilter.Status.REJECTED;
    }

    @Override
    protected Class<?> resolveClass(ObjectStreamClass description)
        throws IOException, ClassNotFoundException {
      Class<?> type = find(description);
      if (allowed.allows(type)) { // A look at another would run its initializer.
        shapes.check(description, type);
      }
      return type;
    }

    private Class<?> find(ObjectStreamClass description)
        throws IOException, ClassNotFoundException {
      try {
        return allowed.load(description.getName());
      } catch (ClassNotFoundException primitiveOrAbsent) {
        return super.resolveClass(description);
      }
    }
  }
}
