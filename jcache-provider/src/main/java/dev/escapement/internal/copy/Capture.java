package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.Plan.Kind;
import java.io.Serializable;
import java.lang.reflect.InvocationTargetException;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One walk over a value, which yields the steps of a copy.
 *
 * <p>It is Tarjan's search for strongly connected components, with its stack on the heap. That ends
 * each object, or each cycle as a whole, after everything that it refers to. If a copy will run
 * users' code, one is made and checked here, so that what cannot work fails at the put.
 */
final class Capture {
  /** Stand-ins that refer to each other are made anew without end, so a long row is a cycle. */
  private static final int MOST_STAND_INS = 1000;

  /** The ways to order a cycle. Which is right depends on users' code, so each is tried. */
  private enum Order {
    KEYS_EARLY,
    KEYS_LAST,
    KEYS_EARLY_IN_NO_STREAM,
    KEYS_LAST_IN_NO_STREAM
  }

  private static final class Visit {
    final Object original;
    final Image image;
    final @Nullable Visit parent;
    final int partOfParent;
    final int number;
    final int standIns;
    int lowest;
    int nextPart;
    boolean open = true;
    boolean shared;
    boolean holdsItself;
    boolean inCycle;

    Visit(Object original, Image image, @Nullable Visit parent, int number) {
      this.original = original;
      this.image = image;
      this.parent = parent;
      this.number = number;
      partOfParent = parent == null ? 0 : parent.nextPart;
      lowest = number;
      shared = image.plan.isFixed();
      standIns =
          parent != null && image.plan instanceof SerializedPlan plan && plan.resolves()
              ? parent.standIns + 1
              : 0;
    }
  }

  /** A step of the trial, and the object that is named if it fails. */
  private record Task(Visit visit, Step step, boolean onlyChecks) {}

  private final Object root;
  private final Order order;
  private final IdentityHashMap<Object, Visit> visits = new IdentityHashMap<>(8);

  /** The objects whose parts have all been seen, but whose cycle is still open. */
  private final List<Visit> unplaced = new ArrayList<>();

  private final List<Task> tasks = new ArrayList<>();
  private int slots;
  private boolean needsTrial;
  private boolean orderMatters;
  private boolean exact = true;

  private Capture(Object root, Order order) {
    this.root = root;
    this.order = order;
  }

  /** Returns a snapshot of a value, or the value if it is its own copy. */
  static Object of(Object value) {
    UncopyableException first = null;
    for (Order order : Order.values()) {
      Capture capture = new Capture(value, order);
      try {
        return capture.run();
      } catch (UncopyableException failure) {
        first = first == null ? failure : first;
        if (!capture.orderMatters) {
          break;
        }
      }
    }
    throw requireNonNull(first);
  }

  private Object run() {
    Visit top = enter(root, Plans.of(root), null);
    for (Visit visit = top; visit != null; ) {
      visit = visit.nextPart < visit.image.parts.length ? advance(visit) : leave(visit);
    }
    if (top.shared || (needsTrial && trial(top) == root)) {
      return root;
    }
    List<Step> steps = new ArrayList<>(tasks.size());
    for (Task task : tasks) {
      if (!task.onlyChecks) {
        steps.add(quickest(task));
      }
    }
    return new StepSnapshot(steps.toArray(new Step[0]), slots, exact);
  }

  private Step quickest(Task task) {
    try {
      return task.step == task.visit.image && !task.visit.inCycle
          ? Template.of(task.visit.image)
          : task.step;
    } catch (Exception | LinkageError failure) {
      throw refusal(task.visit, failure);
    }
  }

  private Visit enter(Object original, Plan plan, @Nullable Visit parent) {
    Image image;
    try {
      if (parent != null && parent.image.plan.locksParts()) {
        synchronized (parent.original) {
          image = plan.read(original);
        }
      } else {
        image = plan.read(original);
      }
    } catch (Exception | StackOverflowError | LinkageError failure) {
      ObjectPath path = parent == null ? ObjectPath.of(root) : pathTo(parent, parent.nextPart);
      throw refusal(path, original, failure);
    }
    Visit visit = new Visit(original, image, parent, visits.size());
    if (visit.standIns > MOST_STAND_INS) {
      throw refusal(visit, new StackOverflowError());
    }
    visits.put(original, visit);
    return visit;
  }

  /** Takes the next part of an object, and returns the object to go on with. */
  private Visit advance(Visit visit) {
    Object part = visit.image.parts[visit.nextPart];
    Plan plan = part == null ? Plans.SHARED : Plans.of(part);
    if (part != null && !plan.shares(part)) {
      Visit known = visits.get(part);
      if (known == null) {
        return enter(part, plan, visit);
      }
      if (known.open) {
        visit.lowest = Math.min(visit.lowest, known.lowest);
        visit.holdsItself |= known == visit;
        known.shared = false;
      }
      if (!known.shared) {
        visit.image.parts[visit.nextPart] = known.image;
        visit.shared = false;
      }
    }
    visit.nextPart++;
    return visit;
  }

  /** Ends an object. Its parent then meets it again, as a known part. */
  private @Nullable Visit leave(Visit visit) {
    if (visit.shared) {
      visit.open = false;
      return visit.parent;
    }
    visit.image.slot = slots++;
    unplaced.add(visit);
    if (visit.lowest == visit.number) {
      int first = unplaced.size() - 1;
      while (first > 0 && unplaced.get(first - 1).number > visit.number) {
        first--;
      }
      if (first == unplaced.size() - 1 && !visit.holdsItself) {
        unplaced.remove(first);
        tasks.add(new Task(visit, visit.image, false));
        close(visit, false);
      } else {
        List<Visit> cycle = unplaced.subList(first, unplaced.size());
        place(visit, cycle);
        cycle.forEach(member -> close(member, true));
        cycle.clear();
      }
    }
    return visit.parent;
  }

  private void place(Visit entry, List<Visit> members) {
    List<Image> images = members.stream().map(member -> member.image).toList();
    boolean custom = images.stream().anyMatch(image -> image.plan.kind == Kind.CUSTOM);
    orderMatters |= custom || images.stream().anyMatch(each -> each.plan.kind == Kind.CONSTRUCTED);
    boolean keysEarly = order == Order.KEYS_EARLY || order == Order.KEYS_EARLY_IN_NO_STREAM;
    Cycle cycle = new Cycle(images, keysEarly);
    boolean prefersStream =
        custom
            && cycle.forced
            && (order == Order.KEYS_EARLY || order == Order.KEYS_LAST)
            && members.stream().allMatch(member -> member.original instanceof Serializable);
    if (cycle.complete && !prefersStream) {
      cycle.steps.forEach(step -> tasks.add(new Task(entry, step, false)));
      if (custom && (cycle.forced || !keysEarly)) {
        tasks.add(new Task(entry, new EarlyRead(images), true));
      }
      return;
    }
    try {
      List<Object> originals = members.stream().map(member -> member.original).toList();
      SerializedCycle stream = new SerializedCycle(images, originals, this::finished);
      tasks.add(new Task(entry, stream, false));
      tasks.add(new Task(entry, made -> stream.checkReferences(originals, made), true));
      needsTrial = true;
    } catch (Exception | StackOverflowError failure) {
      throw refusal(entry, failure);
    }
  }

  /** Returns what stands for an object that is shared or has its steps already, or else null. */
  private @Nullable Object finished(Object object) {
    Visit visit = visits.get(object);
    if (visit == null) {
      return Plans.of(object).shares(object) ? object : null;
    }
    return visit.open ? null : visit.shared ? object : visit.image;
  }

  private void close(Visit visit, boolean inCycle) {
    visit.open = false;
    visit.inCycle = inCycle;
    Image image = visit.image;
    exact &= image.plan.isExact();
    if (!image.plan.needsTrial(image)) {
      return;
    }
    needsTrial = true;
    Step check =
        made -> {
          String fault =
              inCycle
                      && image.plan instanceof SerializedPlan plan
                      && !plan.keepsItsMembers(image, made)
                  ? DeepEquality.LOST_MEMBERS
                  : image.plan.fault(image, made);
          if (fault != null) {
            throw new UncopyableException(fault, null);
          }
        };
    tasks.add(new Task(visit, check, true));
  }

  private Object trial(Visit top) {
    @Nullable Object[] made = new Object[slots];
    for (Task task : tasks) {
      try {
        task.step.run(made);
      } catch (Exception | StackOverflowError | LinkageError failure) {
        throw refusal(task.visit, failure);
      }
    }
    Object copy = made[slots - 1];
    if (copy == null) {
      throw refusal(top, new UncopyableException("is serialized as null", null));
    }
    return copy;
  }

  private ObjectPath pathTo(Visit owner, int part) {
    return pathTo(owner).then(() -> owner.image.plan.label(owner.image, part));
  }

  private ObjectPath pathTo(Visit visit) {
    List<Visit> upwards = new ArrayList<>();
    for (Visit each = visit; each != null; each = each.parent) {
      upwards.add(each);
    }
    ObjectPath path = ObjectPath.of(root);
    for (int index = upwards.size() - 1; index > 0; index--) {
      Image owner = upwards.get(index).image;
      int part = upwards.get(index - 1).partOfParent;
      path = path.then(() -> owner.plan.label(owner, part));
    }
    return path;
  }

  private UncopyableException refusal(Visit visit, Throwable failure) {
    return refusal(pathTo(visit), visit.original, failure);
  }

  private static UncopyableException refusal(ObjectPath path, Object object, Throwable failure) {
    if (failure instanceof UncopyableException) {
      return new UncopyableException(path + " " + failure.getMessage(), null);
    }
    Throwable cause =
        failure instanceof InvocationTargetException && failure.getCause() != null
            ? failure.getCause()
            : failure;
    String reason =
        cause instanceof StackOverflowError
            ? "whose own serialization or hashCode goes too deep, or round a cycle"
            : "whose copy fails with " + cause;
    return new UncopyableException(
        path + " is a " + object.getClass().getName() + ", " + reason, cause);
  }
}
