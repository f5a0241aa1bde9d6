package dev.escapement.internal.copy;

import dev.escapement.internal.Beans;
import java.lang.management.ManagementFactory;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import javax.management.JMException;
import javax.management.ObjectName;
import javax.management.openmbean.CompositeData;

/** How many bytes this JVM gives an object or an array, without what that refers to. */
public final class HeapLayout {
  public static final int REFERENCE = constant("ARRAY_OBJECT_INDEX_SCALE", 4);

  private static final int ARRAY_HEADER = constant("ARRAY_BYTE_BASE_OFFSET", 16);
  private static final int HEADER = ARRAY_HEADER - Integer.BYTES;
  private static final int ALIGNMENT = 8;
  private static final long HALF_OF_SMALLEST_REGION = 512 << 10;

  private HeapLayout() {}

  /** Reading these constants needs no option and prints no warning. */
  private static int constant(String name, int usual) {
    try {
      return Class.forName("sun.misc.Unsafe").getField(name).getInt(null);
    } catch (ReflectiveOperationException | RuntimeException | LinkageError unavailable) {
      return usual;
    }
  }

  /** Returns the size of an object of a class. */
  public static long ofInstance(Class<?> type) {
    long bytes = HEADER;
    for (Field field : fieldsOf(type)) {
      bytes += width(field.getType());
    }
    return roundUp(bytes, ALIGNMENT);
  }

  /** Returns the fields that each object of a class has. */
  static List<Field> fieldsOf(Class<?> type) {
    return Stream.<Class<?>>iterate(type, Objects::nonNull, Class::getSuperclass)
        .flatMap(each -> Stream.of(each.getDeclaredFields()))
        .filter(field -> !Modifier.isStatic(field.getModifiers()))
        .toList();
  }

  /** Returns the size of an object with that many references, and bytes of other fields. */
  static long ofObject(int references, int otherBytes) {
    return roundUp(HEADER + (long) references * REFERENCE + otherBytes, ALIGNMENT);
  }

  /** G1 gives whole regions to an array of over half a region, and nothing else gets their rest. */
  static long ofArray(long length, int width) {
    long bytes = roundUp(ARRAY_HEADER + length * width, ALIGNMENT);
    return bytes > HALF_OF_SMALLEST_REGION
            && Beans.HAS_JMX
            && Regions.SIZE > 0
            && bytes > Regions.SIZE / 2
        ? roundUp(bytes, Regions.SIZE)
        : bytes;
  }

  static int width(Class<?> type) {
    if (!type.isPrimitive()) {
      return REFERENCE;
    } else if (type == byte.class || type == boolean.class) {
      return 1;
    } else if (type == char.class || type == short.class) {
      return 2;
    }
    return type == int.class || type == float.class ? 4 : 8;
  }

  private static long roundUp(long bytes, long unit) {
    return (bytes + unit - 1) / unit * unit;
  }

  /** A class of its own, so that JMX starts only for a cache that has large arrays. */
  private static final class Regions {
    /** Zero with another collector. */
    static final long SIZE = option("UseG1GC").equals("true") ? size() : 0;

    private static long size() {
      return Long.parseLong(option("G1HeapRegionSize"));
    }

    private static String option(String name) {
      try {
        Object option =
            ManagementFactory.getPlatformMBeanServer()
                .invoke(
                    new ObjectName("com.sun.management:type=HotSpotDiagnostic"),
                    "getVMOption",
                    new Object[] {name},
                    new String[] {String.class.getName()});
        return String.valueOf(((CompositeData) option).get("value"));
      } catch (JMException | RuntimeException anotherJvm) {
        return "0";
      }
    }
  }
}
