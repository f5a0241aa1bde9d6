package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InvalidObjectException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Copies all objects of a cycle in one stream. Only Java serialization can hand out an object whose
 * {@code readObject} is still running, which a cycle of such objects needs.
 */
final class SerializedCycle implements CopyStep {
  private static final String BROKEN = "Java serialization does not restore its cycle";

  private final List<ObjectState> images;
  private final SerialForm form;
  private final List<@Nullable Object> parts = new ArrayList<>();
  private final CopyStep settling;

  /**
   * Writes the cycle.
   *
   * @param originals in the order of the images, the one by which the cycle is entered last
   * @param outside gives what stands for an object outside the cycle, and null for any other
   */
  SerializedCycle(
      List<ObjectState> images, List<Object> originals, Function<Object, @Nullable Object> outside)
      throws IOException {
    this.images = images;
    settling = Cycle.settling(images);
    Object[] roots = {originals.get(originals.size() - 1), originals.toArray()};
    form = SerialForm.write(roots, object -> outside.apply(object) == null, parts);
    parts.replaceAll(part -> outside.apply(requireNonNull(part)));
  }

  @Override
  public void run(@Nullable Object[] made) throws Exception {
    Object[] roots =
        (Object[])
            requireNonNull(
                form.read(
                    index ->
                        parts.get(index) instanceof ObjectState image
                            ? made[image.slot]
                            : parts.get(index)));
    Object[] copies = (Object[]) roots[1];
    for (int index = 0; index < copies.length; index++) {
      made[images.get(index).slot] = copies[index];
    }
    for (ObjectState image : images) {
      image.plan.fillUnserialized(image, made);
    }
    settling.run(made);
  }

  /**
   * Fails if a record, or an object with a stand-in, was referred to before it existed. Java
   * serialization then leaves null or the stand-in in its place.
   */
  void checkReferences(List<Object> originals, @Nullable Object[] made) throws IOException {
    Set<Object> members = Collections.newSetFromMap(new IdentityHashMap<>());
    members.addAll(originals);
    for (int index = 0; index < originals.size(); index++) {
      Object original = originals.get(index);
      Object copy = made[images.get(index).slot];
      if (copy == null || copy.getClass() != original.getClass()) {
        continue;
      }
      Map<Class<?>, Integer> counts = new HashMap<>();
      ValueContents.directParts(original)
          .forEach(part -> counts.merge(part.getClass(), 1, Integer::sum));
      for (Object part : ValueContents.directParts(copy)) {
        if (counts.computeIfPresent(part.getClass(), (type, count) -> count - 1) == null
            && Layout.of(part.getClass()).readResolve != null) {
          throw new InvalidObjectException(BROKEN);
        }
      }
      for (Object part : ValueContents.directParts(original)) {
        if (part instanceof Record
            && members.contains(part)
            && counts.getOrDefault(part.getClass(), 0) > 0) {
          throw new InvalidObjectException(BROKEN);
        }
      }
    }
  }
}
