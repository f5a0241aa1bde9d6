package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.options.Kind;
import java.io.Externalizable;
import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Copies one object by Java serialization, since its class customizes that or hides its fields. The
 * parts are the fields that serialization skips, and then whatever the object writes.
 */
final class SerializedPlan extends CopyPlan {
  private final Layout layout;
  private final @Nullable FieldsPlan base;
  private final int skipped;
  private final boolean locks;

  /**
   * What is known of one object besides its parts.
   *
   * @param form null if its one part is what it has itself replaced by
   * @param names of the fields that hold the parts, as far as they are known
   * @param members how many it has if it is a set or a map, and else -1
   */
  @SuppressWarnings("ArrayRecordComponent") // It is never compared.
  private record Written(@Nullable SerialForm form, @Nullable String[] names, int members) {}

  SerializedPlan(Layout layout) {
    super(Kind.CUSTOM);
    this.layout = layout;
    boolean decidesAlone = layout.replaces || Externalizable.class.isAssignableFrom(layout.type);
    skipped = decidesAlone ? 0 : layout.unserialized;
    base = skipped == 0 ? null : new FieldsPlan(layout);
    locks =
        Stream.of(layout.type.getDeclaredMethods())
            .anyMatch(
                method ->
                    method.getName().equals("writeObject")
                        && Modifier.isSynchronized(method.getModifiers()));
  }

  /** Says whether the objects may be stand-ins, which serialization makes anew each time. */
  boolean resolves() {
    return layout.readResolve != null;
  }

  @Override
  boolean hasConstant(Object object) {
    return layout.hasConstant(object);
  }

  @Override
  boolean locksParts() {
    return locks;
  }

  @Override
  ObjectState read(Object original) throws Exception {
    List<@Nullable Object> parts = new ArrayList<>();
    if (base != null) {
      Collections.addAll(parts, base.readUnserialized(original));
    }
    var root =
        new Predicate<Object>() {
          boolean met;
          boolean replaced;

          @Override
          public boolean test(Object object) {
            if (met) {
              return Immutability.isSerialFormOfTime(object.getClass());
            }
            met = true;
            replaced = object.getClass() != layout.type;
            return !replaced;
          }
        };
    SerialForm form = SerialForm.write(original, root, parts);
    int members =
        original instanceof Set<?> || original instanceof Map<?, ?>
            ? ContainerPlan.keys(original).size()
            : -1;
    return new ObjectState(
        this,
        new Written(root.replaced ? null : form, names(original, parts), members),
        parts.toArray());
  }

  private @Nullable String[] names(Object original, List<@Nullable Object> parts) {
    @Nullable String[] names = new String[layout.fields.isEmpty() ? 0 : parts.size()];
    for (Field field : layout.fields) {
      Object value = field.getType().isPrimitive() ? null : Layout.get(field, original);
      for (int index = 0; value != null && index < names.length; index++) {
        if (parts.get(index) == value) {
          names[index] = field.getName();
          break;
        }
      }
    }
    return names;
  }

  /** Returns an image's form, or null if its one part is what the object is replaced by. */
  static @Nullable SerialForm formOf(ObjectState image) {
    return written(image).form;
  }

  ObjectState imageOf(SerialForm form, @Nullable Object[] parts) {
    return new ObjectState(this, new Written(form, new String[0], -1), parts);
  }

  private static Written written(ObjectState image) {
    return (Written) requireNonNull(image.state);
  }

  @Override
  @Nullable Object create(ObjectState image, @Nullable Object[] made) throws Exception {
    SerialForm form = written(image).form;
    return form == null ? image.part(0, made) : form.read(part -> image.part(part, made));
  }

  @Override
  void fill(ObjectState image, @Nullable Object[] made) throws Exception {
    fillUnserialized(image, made);
  }

  @Override
  void fillUnserialized(ObjectState image, @Nullable Object[] made) throws Exception {
    if (base == null || (resolves() && !isPrivate(image, made))) {
      return;
    }
    for (int index = 0; index < skipped; index++) {
      base.set(image.copyIn(made), index, image.part(index, made));
    }
  }

  /** What readResolve returns may be an object that others hold. It then returns that again. */
  private boolean isPrivate(ObjectState image, @Nullable Object[] made) throws Exception {
    Object copy = made[image.slot];
    return copy != null && copy.getClass() == layout.type && copy != create(image, made);
  }

  /** Says whether a set or map is whole. Outside a cycle that is its class's own affair. */
  boolean keepsItsMembers(ObjectState image, @Nullable Object[] made) {
    Object copy = made[image.slot];
    if (!(copy instanceof Set<?> || copy instanceof Map<?, ?>)) {
      return true;
    }
    int members = written(image).members;
    return (members < 0 || members == ContainerPlan.keys(copy).size())
        && DeepEquality.findsItsMembers(copy);
  }

  @Override
  String label(ObjectState image, int part) {
    Written written = written(image);
    if (written.form == null) {
      return "";
    }
    return part < written.names.length && written.names[part] != null
        ? "." + written.names[part]
        : ".(serialized)[" + (part - skipped) + "]";
  }
}
