package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.StoredForm.Use;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One walk over a value that writes each object before its parts. Its stack is on the heap. */
final class GraphWriter {
  /** So few objects are found faster by a search than by their identity hash codes. */
  private static final int FEW = 24;

  private static final class Frame {
    final Object original;
    final StoredForm.Composite form;
    final ObjectState image;
    final boolean verbatim;
    final @Nullable Frame parent;
    int nextPart;

    Frame(
        Object original,
        StoredForm.Composite form,
        ObjectState image,
        boolean verbatim,
        @Nullable Frame parent) {
      this.original = original;
      this.form = form;
      this.image = image;
      this.verbatim = verbatim;
      this.parent = parent;
    }
  }

  final ByteOutput out;

  /** False if a copy may differ from its original, by a transient field or its own code. */
  boolean exact = true;

  private final StoredForms forms;
  private final Object root;
  private final Set<Object> unequal;
  private final boolean explains;
  private final List<StoredForm> named = new ArrayList<>();
  private final Object[] first = new Object[FEW];
  private @Nullable IdentityHashMap<Object, Integer> numbers;
  private int count;
  private @Nullable Frame top;

  /**
   * Prepares a walk.
   *
   * @param unequal the objects that {@link CopyRecorder} copies verbatim
   * @param explains whether to refuse a class that is not allowed, which a reader does in any case
   */
  GraphWriter(
      StoredForms forms, Object root, Set<Object> unequal, ByteOutput out, boolean explains) {
    this.forms = forms;
    this.root = root;
    this.unequal = unequal;
    this.out = out;
    this.explains = explains;
  }

  /** Writes the value, object by object or else as one stream of Java serialization. */
  void run(boolean asStream) {
    Object object = root;
    try {
      if (asStream) {
        open(new Object(), StoredForms.STREAM, StoredForms.STREAM.plan.read(root), false);
      } else {
        write(root);
      }
      for (Frame frame = top; frame != null; frame = top) {
        @Nullable Object[] parts = frame.image.parts;
        while (frame.nextPart < parts.length && top == frame) {
          object = parts[frame.nextPart++];
          write(object);
        }
        if (top == frame) {
          top = frame.parent;
        }
      }
    } catch (TooLargeException tooLarge) {
      throw tooLarge;
    } catch (Exception | StackOverflowError | LinkageError failure) {
      throw CopyRecorder.refusal(path(), requireNonNull(object), failure);
    }
  }

  private void write(@Nullable Object object) throws Exception {
    if (object == null) {
      out.write(StoredForm.NULL);
    } else if (object instanceof String text && text.length() < ScalarForms.LONG_TEXT) {
      out.write(ScalarForms.STRING.code);
      out.text(text);
    } else if (object instanceof Integer number) {
      out.write(ScalarForms.INTEGER.code);
      out.signed(number);
    } else if (object instanceof Long number) {
      out.write(ScalarForms.LONG.code);
      out.signed(number);
    } else if (object == FieldsPlan.Left.TO_CONSTRUCTOR) {
      out.write(StoredForm.LEFT_TO_CONSTRUCTOR);
    } else {
      StoredForm form =
          object instanceof String
              ? ScalarForms.LONG_STRING
              : forms.of(object.getClass(), Use.USUAL);
      if (form instanceof StoredForm.Leaf leaf) {
        writeLeaf(object, leaf);
      } else {
        writeComposite(object, (StoredForm.Composite) form);
      }
    }
  }

  private void writeLeaf(Object object, StoredForm.Leaf form) {
    if (form.hasIdentity) {
      if (wroteAsHeldConstant(object) || wroteAsSeen(object)) {
        return;
      }
      remember(object);
    }
    writeCode(form);
    form.write(object, this);
  }

  private void writeComposite(Object object, StoredForm.Composite usual) throws Exception {
    if (wroteAsConstant(object, usual.type, usual.constants)
        || wroteAsHeldConstant(object)
        || wroteAsSeen(object)) {
      return;
    } else if (usual.code == StoredForm.NEW_CLASS && usual.type.isHidden()) {
      writeLambda(object);
      return;
    }
    Frame parent = top;
    boolean marked = !unequal.isEmpty() && unequal.contains(object);
    boolean verbatim = marked || (parent != null && parent.verbatim);
    StoredForm.Composite form =
        CopyPlans.takesAllFields(object, marked, verbatim)
            ? (StoredForm.Composite) forms.of(object.getClass(), Use.VERBATIM)
            : usual;
    ObjectState image;
    if (parent != null && parent.image.plan.locksParts()) {
      synchronized (parent.original) {
        image = form.plan.read(object);
      }
    } else {
      image = form.plan.read(object);
    }
    exact &= image.plan.isExact() || Layout.isJdk(form.type);
    boolean replaced = image.plan instanceof SerializedPlan && SerializedPlan.formOf(image) == null;
    open(object, replaced ? StoredForms.STAND_IN : form, image, verbatim);
  }

  private void open(Object object, StoredForm.Composite form, ObjectState image, boolean verbatim) {
    out.expect(image.parts.length);
    remember(object);
    writeCode(form);
    form.writeHead(image, this);
    top = new Frame(object, form, image, verbatim, top);
  }

  /** No other JVM has a lambda's class, but it may have the constant that holds the lambda. */
  private void writeLambda(Object lambda) {
    List<Class<?>> owners = new ArrayList<>(List.of(lambda.getClass().getNestHost()));
    for (Frame frame = top; frame != null; frame = frame.parent) {
      owners.add(frame.form.type);
    }
    if (owners.stream().noneMatch(owner -> wroteAsConstant(lambda, owner, Constants.of(owner)))) {
      throw new UncopyableException(
          "is a lambda, which no other node has. Use an enum or a class, or keep it in a static"
              + " final field of a class that holds it",
          null);
    }
  }

  private boolean wroteAsHeldConstant(Object object) {
    Frame holder = top;
    return holder != null && wroteAsConstant(object, holder.form.type, holder.form.constants);
  }

  private boolean wroteAsConstant(Object object, Class<?> owner, Constants constants) {
    String name = constants.nameOf(object);
    if (name != null) {
      out.write(StoredForm.CONSTANT);
      writeClass(owner);
      out.text(name);
    }
    return name != null;
  }

  private boolean wroteAsSeen(Object object) {
    int number = numberOf(object);
    if (number >= 0) {
      out.write(StoredForm.SEEN_OBJECT);
      out.unsigned(number);
    }
    return number >= 0;
  }

  private int numberOf(Object object) {
    if (numbers != null) {
      return numbers.getOrDefault(object, -1);
    }
    for (int number = 0; number < count; number++) {
      if (first[number] == object) {
        return number;
      }
    }
    return -1;
  }

  private void remember(Object object) {
    if (count < FEW) {
      first[count++] = object;
      return;
    }
    if (numbers == null) {
      numbers = new IdentityHashMap<>(4 * FEW);
      for (int number = 0; number < FEW; number++) {
        numbers.put(first[number], number);
      }
    }
    numbers.put(object, count++);
  }

  void writeClass(Class<?> type) {
    writeCode(forms.of(type, Use.ITSELF));
  }

  @SuppressWarnings("EnumOrdinal") // Their order is part of the stored format.
  private void writeCode(StoredForm form) {
    if (form.code != StoredForm.NEW_CLASS) {
      out.write(form.code);
      return;
    }
    int index = named.indexOf(form);
    if (index >= 0) {
      out.unsigned(StoredForm.FIRST_SEEN_CLASS + (long) index);
      return;
    }
    String refusal = explains ? forms.refusal(form.type) : null;
    if (refusal != null) {
      throw new UncopyableException("cannot be read: " + refusal, null);
    }
    // Most names begin as the one before does.
    int common =
        named.isEmpty()
            ? 0
            : Math.max(0, Arrays.mismatch(form.name, named.get(named.size() - 1).name));
    out.write(StoredForm.NEW_CLASS);
    out.fixed(form.shape, Long.BYTES);
    out.write(form.use.ordinal());
    out.unsigned(common);
    out.unsigned(form.name.length - common);
    out.write(form.name, common, form.name.length - common);
    named.add(form);
  }

  /** Returns the path to the part that is being written. */
  private ObjectPath path() {
    Deque<Frame> downwards = new ArrayDeque<>();
    for (Frame frame = top; frame != null; frame = frame.parent) {
      downwards.push(frame);
    }
    ObjectPath path = ObjectPath.of(root);
    for (Frame frame : downwards) {
      path = path.then(() -> frame.image.plan.label(frame.image, frame.nextPart - 1));
    }
    return path;
  }
}
