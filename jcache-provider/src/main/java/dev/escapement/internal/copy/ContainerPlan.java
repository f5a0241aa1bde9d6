package dev.escapement.internal.copy;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/**
 * Copies a collection or map of the JDK that can be made empty and then filled. The parts are a
 * sorted one's comparator, and then the elements, or each key before its value.
 */
@SuppressWarnings("unchecked") // A copy gets what its original held.
class ContainerPlan extends CopyPlan {
  /** Makes an empty container. */
  interface Maker {
    /** The setting is the comparator, or whatever else the original's behaviour depends on. */
    Object make(@Nullable Object setting, int size);
  }

  /** The commonest container has a template. */
  private static final class OfArrayLists extends ContainerPlan implements CopyTemplate.Source {
    OfArrayLists() {
      super(Kind.SEQUENCE, List.class, false, list -> null, (none, size) -> new ArrayList<>(size));
    }

    @Override
    public Object template(ObjectState image, @Nullable Object[] parts) {
      return new ArrayList<>(Arrays.asList(parts));
    }

    @Override
    public Object duplicate(Object template) {
      return new ArrayList<>((ArrayList<?>) template);
    }

    @Override
    public void set(Object copy, int index, @Nullable Object part) {
      ((ArrayList<@Nullable Object>) copy).set(index, part);
    }
  }

  private final boolean sorted;
  private final int first;
  private final int stride;
  private final Function<Object, @Nullable Object> setting;
  private final Maker maker;

  private ContainerPlan(
      Kind kind,
      Class<?> type,
      boolean sorted,
      Function<Object, @Nullable Object> setting,
      Maker maker) {
    super(kind);
    this.sorted = sorted;
    this.first = sorted ? 1 : 0;
    this.stride = Map.class.isAssignableFrom(type) ? 2 : 1;
    this.setting = setting;
    this.maker = maker;
  }

  static CopyPlan arrayLists() {
    return new OfArrayLists();
  }

  static CopyPlan sequence(IntFunction<Object> maker) {
    return new ContainerPlan(
        Kind.SEQUENCE, List.class, false, original -> null, (none, size) -> maker.apply(size));
  }

  static CopyPlan hashed(Class<?> type, IntFunction<Object> maker) {
    return hashed(type, original -> null, (none, size) -> maker.apply(size));
  }

  static CopyPlan hashed(Class<?> type, Function<Object, @Nullable Object> setting, Maker maker) {
    return new ContainerPlan(Kind.KEYED, type, false, setting, maker);
  }

  static CopyPlan sorted(
      Class<?> type, Function<Object, @Nullable Object> comparator, Maker maker) {
    return new ContainerPlan(Kind.KEYED, type, true, comparator, maker);
  }

  /** Returns the elements of a collection, or each key of a map before its value. */
  static @Nullable Object[] contents(Object container) {
    if (container instanceof Map<?, ?> map) {
      List<@Nullable Object> flat = new ArrayList<>(2 * map.size());
      map.forEach(
          (key, value) -> {
            flat.add(key);
            flat.add(value);
          });
      return flat.toArray();
    }
    return ((Collection<?>) container).toArray(new Object[0]);
  }

  /** Returns the label of one of a map's {@link #contents}, which start at {@code first}. */
  static String labelInMap(@Nullable Object[] parts, int first, int part) {
    int entry = (part - first) / 2;
    return (part - first) % 2 == 0
        ? ".keys[" + entry + "]"
        : ObjectPath.ofValueAt(parts[part - 1], entry);
  }

  static Collection<?> keys(Object container) {
    return container instanceof Map<?, ?> map ? map.keySet() : (Collection<?>) container;
  }

  @Override
  ObjectState read(Object original) {
    @Nullable Object[] contents = contents(original);
    if (!sorted) {
      return new ObjectState(this, setting.apply(original), contents);
    }
    @Nullable Object[] parts = new Object[contents.length + 1];
    parts[0] = setting.apply(original);
    System.arraycopy(contents, 0, parts, 1, contents.length);
    return new ObjectState(this, null, parts);
  }

  /** Returns the image of the comparator, if the container cannot be made without one. */
  @Nullable ObjectState comparator(ObjectState image) {
    return sorted && image.parts[0] instanceof ObjectState comparator ? comparator : null;
  }

  private int size(ObjectState image) {
    return (image.parts.length - first) / stride;
  }

  @Override
  Object create(ObjectState image, @Nullable Object[] made) {
    return maker.make(sorted ? image.part(0, made) : image.state, size(image));
  }

  @Override
  void fill(ObjectState image, @Nullable Object[] made) {
    Object copy = image.copyIn(made);
    int end = image.parts.length;
    if (stride == 2) {
      Map<@Nullable Object, @Nullable Object> map = (Map<@Nullable Object, @Nullable Object>) copy;
      for (int index = first; index < end; index += 2) {
        map.put(image.part(index, made), image.part(index + 1, made));
      }
    } else {
      // One call, since a copy-on-write collection copies itself for each.
      ((Collection<@Nullable Object>) copy)
          .addAll(Arrays.asList(image.parts(made)).subList(first, end));
    }
  }

  /** Fills a keyed copy anew unless all its keys are in their places. Says whether it had to. */
  boolean settle(ObjectState image, @Nullable Object[] made) {
    if (isSettled(image, made)) {
      return false;
    }
    keys(image.copyIn(made)).clear();
    fill(image, made);
    return true;
  }

  private boolean isSettled(ObjectState image, @Nullable Object[] made) {
    Collection<?> keys = keys(image.copyIn(made));
    if (keys.size() != size(image)) {
      return false;
    }
    Iterator<?> order = keys.iterator();
    for (int index = first; index < image.parts.length; index += stride) {
      Object key = image.part(index, made);
      if (sorted ? order.next() != key : !keys.contains(key)) {
        return false;
      }
    }
    return true;
  }

  @Override
  boolean needsTrial(ObjectState image) {
    if (kind == Kind.SEQUENCE) {
      return false;
    }
    for (int index = first; index < image.parts.length; index += stride) {
      if (image.parts[index] instanceof ObjectState) {
        return true;
      }
    }
    return sorted || image.state != null;
  }

  @Override
  @Nullable String fault(ObjectState image, @Nullable Object[] made) {
    if (keys(image.copyIn(made)).size() != size(image)) {
      return "has members whose copies equal each other";
    }
    return kind == Kind.SEQUENCE || sorted || isSettled(image, made)
        ? null
        : DeepEquality.LOST_MEMBERS;
  }

  @Override
  String label(ObjectState image, int part) {
    if (part < first) {
      return ".comparator";
    }
    return stride == 1 ? "[" + (part - first) + "]" : labelInMap(image.parts, first, part);
  }
}
