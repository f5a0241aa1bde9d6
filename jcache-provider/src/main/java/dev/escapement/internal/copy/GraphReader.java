package dev.escapement.internal.copy;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.StoredForm.Use;
import java.io.IOException;
import java.io.InvalidObjectException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Makes a value from bytes that anyone may have written.
 *
 * <p>An object is made as soon as its parts are. The bytes are in the order of a depth-first
 * search, so cycles are found as in {@link CopyRecorder}, and each is made whole by a {@link
 * Cycle}.
 */
final class GraphReader {
  private static final Use[] USES = Use.values();
  private static final Object OPENED = new Object();

  /** Sets that share their members are hashed in a time that doubles with each level. */
  private static final long MOST_HASHED = 1 << 24;

  private static final int HASHED_PER_BYTE = 64;

  private static final class Frame {
    final StoredForm.Composite form;
    final ObjectState image;
    final @Nullable Frame parent;
    int nextPart;

    /** The lowest number among the unfinished objects that it reaches. */
    int lowest = Integer.MAX_VALUE;

    boolean finished;

    /** How many objects its hash code visits, and how many those of its keys do. */
    long weight = 1;

    long weightOfKeys;

    Frame(StoredForm.Composite form, ObjectState image, @Nullable Frame parent) {
      this.form = form;
      this.image = image;
      this.parent = parent;
    }
  }

  final ByteInput in;

  boolean hasCycle;

  private final StoredForms forms;
  private final boolean keysEarly;
  private final boolean checks;
  private final List<StoredForm> named = new ArrayList<>();

  /** The objects whose parts have all been read, but whose cycle is still open. */
  private final List<Frame> unplaced = new ArrayList<>();

  private @Nullable Object[] made = new Object[16];
  private @Nullable Frame[] frames = new Frame[16];
  private int count;
  private int partsLeft;
  private long hashedLeft;
  private @Nullable Frame top;

  /**
   * Prepares to read.
   *
   * @param keysEarly as for a {@link Cycle}
   * @param checks whether to make sure that each object holds what it was given
   */
  GraphReader(StoredForms forms, ByteInput in, boolean keysEarly, boolean checks) {
    this.forms = forms;
    this.in = in;
    this.keysEarly = keysEarly;
    this.checks = checks;
    partsLeft = in.remaining();
    hashedLeft = MOST_HASHED + (long) HASHED_PER_BYTE * in.remaining();
  }

  Object run() throws Exception {
    Object result = next();
    for (Frame frame = top; frame != null; frame = top) {
      @Nullable Object[] parts = frame.image.parts;
      if (frame.nextPart < parts.length) {
        result = next();
        if (result != OPENED) {
          parts[frame.nextPart++] = result;
        }
      } else {
        top = frame.parent;
        close(frame);
        result = asPart(frame);
        if (top != null) {
          top.image.parts[top.nextPart++] = result;
        }
      }
    }
    if (result == null || in.remaining() > 0) {
      throw new InvalidObjectException("it is not one value");
    }
    return result;
  }

  /** Returns room for an object's parts, each of which takes at least a byte. */
  @Nullable Object[] parts(int length) {
    partsLeft -= length;
    if (partsLeft < 0) {
      throw new IllegalArgumentException("it announces more than it holds");
    }
    return new Object[length];
  }

  /** Returns the next object, or {@link #OPENED} if its parts follow. */
  private @Nullable Object next() throws Exception {
    int code = in.index();
    return switch (code) {
      case StoredForm.NULL -> null;
      case StoredForm.SEEN_OBJECT -> seen(Objects.checkIndex(in.index(), count));
      case StoredForm.CONSTANT -> constant();
      case StoredForm.LEFT_TO_CONSTRUCTOR -> leftToConstructor();
      default -> begin(formOf(code));
    };
  }

  private @Nullable Object seen(int number) {
    Frame frame = frames[number];
    return frame == null ? made[number] : asPart(frame);
  }

  private Object begin(StoredForm form) throws Exception {
    if (form instanceof StoredForm.Leaf leaf) {
      Object object = leaf.read(this);
      if (leaf.hasIdentity) {
        int number = nextNumber();
        made[number] = object;
      }
      return object;
    }
    StoredForm.Composite composite = (StoredForm.Composite) form;
    ObjectState image = composite.readHead(this);
    image.slot = nextNumber();
    top = new Frame(composite, image, top);
    frames[image.slot] = top;
    return OPENED;
  }

  private int nextNumber() {
    if (count == made.length) {
      made = Arrays.copyOf(made, 2 * count);
      frames = Arrays.copyOf(frames, 2 * count);
    }
    return count++;
  }

  private Object leftToConstructor() throws InvalidObjectException {
    if (top == null || top.form.code != StoredForm.NEW_CLASS || top.form.hashesParts) {
      throw new InvalidObjectException("only a field can be left to a constructor");
    }
    return FieldsPlan.Left.TO_CONSTRUCTOR;
  }

  /** Gives only what a writer could have found here, so that no other constant can be fetched. */
  private Object constant() throws Exception {
    Class<?> owner = readClass();
    String name = in.text();
    Object constant = Constants.of(owner).named(name);
    if (constant == null
        || !(constant.getClass() == owner
            || constant.getClass().isHidden()
            || (top != null && top.form.type == owner))) {
      throw new InvalidObjectException(owner.getName() + " has no constant " + name);
    }
    return constant;
  }

  /** Returns an object, or its image if it is unfinished, as the next part of the top one. */
  private @Nullable Object asPart(Frame part) {
    Frame holder = top;
    if (holder != null) {
      if (holder.form.hashesParts) {
        holder.weight = Math.min(holder.weight + part.weight, Integer.MAX_VALUE);
        holder.weightOfKeys += isKey(holder) ? part.weight : 0;
      }
      if (!part.finished) {
        holder.lowest = Math.min(holder.lowest, Math.min(part.lowest, part.image.slot));
      }
    }
    return part.finished ? made[part.image.slot] : part.image;
  }

  private static boolean isKey(Frame holder) {
    Class<?> type = holder.form.type;
    return holder.image.plan.kind != CopyPlan.Kind.SEQUENCE
        && holder.form.code != StoredForm.NEW_CLASS
        && (Map.class.isAssignableFrom(type)
            ? holder.nextPart % 2 == 0
            : Set.class.isAssignableFrom(type));
  }

  private void close(Frame frame) throws Exception {
    hashedLeft -= frame.weightOfKeys;
    if (hashedLeft < 0) {
      throw new InvalidObjectException("its sets and maps are nested too deeply to be hashed");
    }
    ObjectState image = frame.image;
    if (frame.lowest > image.slot) {
      image.run(made);
      frame.finished = true;
      String fault = checks ? image.plan.fault(image, made) : null;
      if (fault != null) {
        throw new InvalidObjectException("a part " + fault);
      }
      return;
    }
    unplaced.add(frame);
    if (frame.lowest == image.slot) {
      int first = unplaced.size() - 1;
      while (first > 0 && unplaced.get(first - 1).image.slot > image.slot) {
        first--;
      }
      makeCycle(unplaced.subList(first, unplaced.size()));
    }
  }

  private void makeCycle(List<Frame> members) throws Exception {
    hasCycle = true;
    Cycle cycle = new Cycle(members.stream().map(member -> member.image).toList(), keysEarly);
    if (!cycle.complete) {
      throw new InvalidObjectException(
          "each object of a cycle needs another to be made from. Refer back by an id");
    }
    for (CopyStep step : cycle.steps) {
      step.run(made);
    }
    members.forEach(member -> member.finished = true);
    members.clear();
  }

  Class<?> readClass() throws IOException, ClassNotFoundException {
    StoredForm form = formOf(in.index());
    if (form.use != Use.ITSELF) {
      throw new InvalidObjectException("a class is missing");
    }
    return form.type;
  }

  private StoredForm formOf(int code) throws IOException, ClassNotFoundException {
    if (code >= StoredForm.FIRST_SEEN_CLASS) {
      return named.get(code - StoredForm.FIRST_SEEN_CLASS);
    } else if (code >= StoredForm.FIRST_CONTAINER) {
      return requireNonNull(JdkContainers.withCode(code), "it holds an unknown container");
    } else if (code >= StoredForm.FIRST_ATOM) {
      return ScalarForms.withCode(code);
    }
    return switch (code) {
      case StoredForm.NEW_CLASS -> newClass();
      case StoredForm.STAND_IN -> StoredForms.STAND_IN;
      case StoredForm.STREAM -> StoredForms.STREAM;
      case StoredForm.CLASS -> StoredForms.CLASS;
      default -> throw new InvalidObjectException("a class is missing");
    };
  }

  private StoredForm newClass() throws IOException, ClassNotFoundException {
    long shape = in.fixed(Long.BYTES);
    Use use = USES[in.next()];
    int common = in.index();
    byte[] rest = in.block();
    StoredForm form = forms.withShape(shape);
    if (form == null) {
      byte[] before = named.isEmpty() ? new byte[0] : named.get(named.size() - 1).name;
      byte[] name =
          Arrays.copyOf(before, Objects.checkIndex(common, before.length + 1) + rest.length);
      System.arraycopy(rest, 0, name, common, rest.length);
      form = forms.named(new String(name, UTF_8), use, shape);
    }
    named.add(form);
    return form;
  }
}
