package dev.escapement.internal.copy;

import dev.escapement.internal.copy.CopyPlan.Kind;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The check of a trial copy in which a class's own serialization code was given a container that
 * was still empty. Most such code only keeps the container. To find out, it is run again on the
 * finished parts, and must then give the same object and change no other.
 */
record EarlyRead(List<ObjectState> cycle) implements CopyStep {
  @Override
  public void run(@Nullable Object[] made) throws Exception {
    List<Object> before = partsOfParts(made);
    boolean same = true;
    for (ObjectState image : cycle) {
      if (same && image.plan.kind == Kind.CUSTOM) {
        Object early = made[image.slot];
        image.run(made);
        Object late = made[image.slot];
        made[image.slot] = early;
        same = DeepEquality.areAlike(late, early);
      }
    }
    List<Object> after = partsOfParts(made);
    same &= before.size() == after.size();
    for (int index = 0; same && index < before.size(); index++) {
      Object value = before.get(index);
      same =
          value == after.get(index)
              || (DeepEquality.isJdkValue(value) && Objects.equals(value, after.get(index)));
    }
    if (!same) {
      throw new UncopyableException(
          "is in a cycle with an object whose deserialization needs the cycle whole", null);
    }
  }

  private List<Object> partsOfParts(@Nullable Object[] made) {
    List<Object> values = new ArrayList<>();
    Set<ObjectState> seen = new HashSet<>();
    for (ObjectState image : cycle) {
      for (Object part : image.parts) {
        if (part instanceof ObjectState held && made[held.slot] != null && seen.add(held)) {
          values.addAll(ValueContents.directParts(held.copyIn(made)));
        }
      }
    }
    return values;
  }
}
