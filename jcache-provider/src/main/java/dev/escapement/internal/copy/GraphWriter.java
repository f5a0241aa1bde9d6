package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.Form.Use;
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
    final Form.Composite form;
    final Image image;
    final boolean verbatim;
    final @Nullable Frame parent;
    int nextPart;

    Frame(
        Object original,
        Form.Composite form,
        Image image,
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

  private final Forms forms;
  private final Object root;
  private final Set<Object> unequal;
  private final boolean explains;
  private final List<Form> named = new ArrayList<>();
  private final Object[] first = new Object[FEW];
  private @Nullable IdentityHashMap<Object, Integer> numbers;
  private int count;
  private @Nullable Frame top;

  /**
   * Prepares a walk.
   *
   * @param unequal the objects that {@link Capture} copies verbatim
   * @param explains whether to refuse a class that is not allowed, which a reader does in any case
   */
  GraphWriter(Forms forms, Object root, Set<Object> unequal, ByteOutput out, boolean explains) {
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
        open(new Object(), Forms.STREAM, Forms.STREAM.plan.read(root), false);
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
      throw Capture.refusal(path(), requireNonNull(object), failure);
    }
  }

  private void write(@Nullable Object object) throws Exception {
    if (object == null) {
      out.write(Form.NULL);
    } else if (object instanceof String text && text.length() < Atoms.LONG_TEXT) {
      out.write(Atoms.STRING.code);
      out.text(text);
    } else if (object instanceof Integer number) {
      out.write(Atoms.INTEGER.code);
      out.signed(number);
    } else if (object instanceof Long number) {
      out.write(Atoms.LONG.code);
      out.signed(number);
    } else if (object == FieldsPlan.Left.TO_CONSTRUCTOR) {
      out.write(Form.LEFT_TO_CONSTRUCTOR);
    } else {
      Form form =
          object instanceof String ? Atoms.LONG_STRING : forms.of(object.getClass(), Use.USUAL);
      if (form instanceof Form.Leaf leaf) {
        writeLeaf(object, leaf);
      } else {
        writeComposite(object, (Form.Composite) form);
      }
    }
  }

  private void writeLeaf(Object object, Form.Leaf form) {
    if (form.hasIdentity) {
      if (wroteAsHeldConstant(object) || wroteAsSeen(object)) {
        return;
      }
      remember(object);
    }
    writeCode(form);
    form.write(object, this);
  }

  private void writeComposite(Object object, Form.Composite usual) throws Exception {
    if (wroteAsConstant(object, usual.type, usual.constants)
        || wroteAsHeldConstant(object)
        || wroteAsSeen(object)) {
      return;
    } else if (usual.code == Form.NEW_CLASS && usual.type.isHidden()) {
      writeLambda(object);
      return;
    }
    Frame parent = top;
    boolean marked = !unequal.isEmpty() && unequal.contains(object);
    boolean verbatim = marked || (parent != null && parent.verbatim);
    Form.Composite form =
        Plans.takesAllFields(object, marked, verbatim)
            ? (Form.Composite) forms.of(object.getClass(), Use.VERBATIM)
            : usual;
    Image image;
    if (parent != null && parent.image.plan.locksParts()) {
      synchronized (parent.original) {
        image = form.plan.read(object);
      }
    } else {
      image = form.plan.read(object);
    }
    exact &= image.plan.isExact() || Layout.isJdk(form.type);
    boolean replaced = image.plan instanceof SerializedPlan && SerializedPlan.formOf(image) == null;
    open(object, replaced ? Forms.STAND_IN : form, image, verbatim);
  }

  private void open(Object object, Form.Composite form, Image image, boolean verbatim) {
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
      out.write(Form.CONSTANT);
      writeClass(owner);
      out.text(name);
    }
    return name != null;
  }

  private boolean wroteAsSeen(Object object) {
    int number = numberOf(object);
    if (number >= 0) {
      out.write(Form.SEEN_OBJECT);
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
  private void writeCode(Form form) {
    if (form.code != Form.NEW_CLASS) {
      out.write(form.code);
      return;
    }
    int index = named.indexOf(form);
    if (index >= 0) {
      out.unsigned(Form.FIRST_SEEN_CLASS + (long) index);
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
    out.write(Form.NEW_CLASS);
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
