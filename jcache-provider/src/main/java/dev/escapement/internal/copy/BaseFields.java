package dev.escapement.internal.copy;

import java.io.ByteArrayOutputStream;
import java.io.Externalizable;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.OutputStream;
import java.io.Serializable;
import java.lang.reflect.Field;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Carries the fields that Java serialization skips, since their base class is not Serializable.
 *
 * <p>The stream starts with the objects that have such fields, each followed by them. The innermost
 * come first, so that they are whole before a set hashes them. The value follows.
 */
public final class BaseFields {
  private BaseFields() {}

  /** Returns a value's stream with those fields, or null if it has none. */
  public static byte @Nullable [] write(Object value, ReplacingOutput.Replacer replacer)
      throws IOException {
    List<Object> owners = ownersIn(value, replacer);
    if (owners.isEmpty()) {
      return null;
    }
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out = new ReplacingOutput(bytes, replacer)) {
      out.writeInt(owners.size());
      for (int index = owners.size() - 1; index >= 0; index--) {
        writeOwner(owners.get(index), out);
      }
      out.writeObject(value);
    }
    return bytes.toByteArray();
  }

  private static List<Object> ownersIn(Object value, ReplacingOutput.Replacer replacer)
      throws IOException {
    List<Object> owners = new ArrayList<>();
    ReplacingOutput.Replacer noting =
        object -> {
          if (object instanceof Serializable && !skippedFields(object).isEmpty()) {
            owners.add(object);
          }
          return replacer.replace(object);
        };
    try (ObjectOutputStream finder = new ReplacingOutput(OutputStream.nullOutputStream(), noting)) {
      finder.writeObject(value);
      for (int index = 0; index < owners.size(); index++) {
        writeOwner(owners.get(index), finder);
      }
    }
    return owners;
  }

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

  private static void writeOwner(Object owner, ObjectOutputStream out) throws IOException {
    out.writeObject(owner);
    List<Field> fields = skippedFields(owner);
    out.writeInt(fields.size());
    for (Field field : fields) {
      Object part = Layout.get(field, owner);
      boolean carried = part == null || part instanceof Serializable;
      out.writeUTF(field.getName());
      out.writeBoolean(carried);
      out.writeObject(carried ? part : null);
    }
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
