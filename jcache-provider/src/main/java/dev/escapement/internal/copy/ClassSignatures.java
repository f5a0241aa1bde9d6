package dev.escapement.internal.copy;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ObjectStreamClass;
import java.lang.reflect.Field;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.Arrays;
import java.util.stream.Stream;

/** Describes what stored bytes depend on, so that bytes for other classes are known as such. */
public final class ClassSignatures {
  private ClassSignatures() {}

  /** Returns the first 64 bits of a description's SHA-256. */
  public static long hash(String description) {
    return ByteBuffer.wrap(sha256(description.getBytes(UTF_8))).getLong();
  }

  public static byte[] sha256(byte[] bytes) {
    try {
      return MessageDigest.getInstance("SHA-256").digest(bytes);
    } catch (NoSuchAlgorithmException impossible) {
      throw new LinkageError("Every Java has SHA-256", impossible);
    }
  }

  /** Describes the fields of a class that a copy keeps, and the version that it declares. */
  public static String of(Class<?> type) {
    return Layout.isJdk(type) ? "" : of(Layout.of(type));
  }

  static String of(Layout layout) {
    StringBuilder text = new StringBuilder();
    for (Field field :
        layout.type.isRecord() && layout.fields.isEmpty() ? layout.closed : layout.fields) {
      text.append(field.getName()).append(':').append(field.getGenericType().getTypeName());
      text.append(';');
    }
    for (Class<?> each = layout.type; each != null; each = each.getSuperclass()) {
      if (!Layout.isJdk(each)
          && Layout.isSerializable(each)
          && Stream.of(each.getDeclaredFields())
              .anyMatch(field -> field.getName().equals("serialVersionUID"))) {
        text.append(ObjectStreamClass.lookup(each).getSerialVersionUID()).append(';');
      }
    }
    return text.toString();
  }

  /** Describes what Java serialization writes for a class and its bases. */
  static String inStream(Class<?> type) {
    if (type.isArray() || type.isInterface() || Enum.class.isAssignableFrom(type)) {
      return "";
    }
    StringBuilder text = new StringBuilder(of(type));
    for (Class<?> each = type;
        each != null && Layout.isSerializable(each);
        each = each.getSuperclass()) {
      ObjectStreamClass description = ObjectStreamClass.lookup(each);
      text.append(each.getName()).append(description.getSerialVersionUID());
      text.append(SerialReflection.hook(each, "writeObject") != null);
      text.append(Arrays.toString(description.getFields()));
    }
    return text.toString();
  }
}
