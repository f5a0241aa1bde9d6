package dev.escapement.internal.copy;

import java.io.Externalizable;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.ObjectInputStream;
import java.lang.reflect.Field;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Reads the fields that Java serialization skips, since their base class is not Serializable, from
 * a stream of release 0.2.0.
 *
 * <p>The stream starts with the objects that have such fields, each followed by them. The innermost
 * come first, so that they are whole before a set hashes them. The value follows.
 */
public final class BaseFields {
  private BaseFields() {}

  /** There are none in an object that answers for its whole state, or that others may hold. */
  private static List<Field> skippedFields(@Nullable Object object) {
    if (object == null || object instanceof Externalizable) {
      return List.of();
    }
    Layout layout = Layout.of(object.getClass());
    return layout.replaces || layout.readResolve != null
        ? List.of()
        : layout.fields.subList(0, layout.unserialized);
  }

  /** Reads what precedes the value, if anything does. */
  public static void read(ObjectInputStream in)
      throws IOException, ClassNotFoundException, IllegalAccessException {
    for (int left = in.available() > 0 ? in.readInt() : 0; left > 0; left--) {
      Object owner = in.readObject();
      List<Field> fields = skippedFields(owner);
      requireSameShape(in.readInt() == fields.size());
      for (Field field : fields) {
        requireSameShape(in.readUTF().equals(field.getName()));
        boolean carried = in.readBoolean();
        Object part = in.readObject();
        if (carried) {
          field.set(owner, part);
        }
      }
    }
  }

  private static void requireSameShape(boolean same) throws InvalidObjectException {
    if (!same) {
      throw new InvalidObjectException("the fields of a base class have changed");
    }
  }
}
