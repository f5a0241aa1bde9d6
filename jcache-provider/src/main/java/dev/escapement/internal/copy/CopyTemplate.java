package dev.escapement.internal.copy;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * The quick way to copy an object that is in no cycle. A private object of its class holds its
 * primitives and shared parts. A copy duplicates that, without reading those parts, and then gets
 * the others.
 */
final class CopyTemplate implements CopyStep {
  /** A plan whose objects can be copied from a template. */
  interface Source {
    /** Returns an object like the image's that holds these parts, or null if none would do. */
    @Nullable Object template(ObjectState image, @Nullable Object[] parts) throws Exception;

    Object duplicate(Object template) throws Exception;

    void set(Object copy, int index, @Nullable Object part) throws Exception;
  }

  private static final int[] NO_LINKS = {};

  private final Source source;
  private final Object template;
  private final int slot;

  /** For each part that is copied, its index and then its slot. */
  private final int[] links;

  private CopyTemplate(Source source, Object template, int slot, int[] links) {
    this.source = source;
    this.template = template;
    this.slot = slot;
    this.links = links;
  }

  /** Returns a step that does what the image does, which may be the image. */
  static CopyStep of(ObjectState image) throws Exception {
    if (!(image.plan instanceof Source source)) {
      return image;
    }
    @Nullable Object[] shared = image.parts.clone();
    int[] links = NO_LINKS;
    int end = 0;
    for (int index = 0; index < shared.length; index++) {
      if (shared[index] instanceof ObjectState part) {
        links = end < links.length ? links : Arrays.copyOf(links, 2 * end + 2);
        links[end++] = index;
        links[end++] = part.slot;
        shared[index] = null;
      }
    }
    Object template = source.template(image, shared);
    return template == null
        ? image
        : new CopyTemplate(
            source, template, image.slot, end == links.length ? links : Arrays.copyOf(links, end));
  }

  @Override
  public void run(@Nullable Object[] made) throws Exception {
    Object copy = source.duplicate(template);
    for (int link = 0; link < links.length; link += 2) {
      source.set(copy, links[link], made[links[link + 1]]);
    }
    made[slot] = copy;
  }
}
