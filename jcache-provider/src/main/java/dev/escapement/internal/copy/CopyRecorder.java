package dev.escapement.internal.copy;

import static java.util.Objects.requireNonNull;

import dev.escapement.internal.copy.CopyPlan.Kind;
import java.io.Serializable;
import java.lang.reflect.InvocationTargetException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;

/**
 * One walk over a value, which yields the steps of a copy.
 *
 * <p>It is Tarjan's search for strongly connected components, with its stack on the heap. That ends
 * each object, or each cycle as a whole, after everything that it refers to. If a copy will run
 * users' code, one is made and checked here, so that what cannot work fails at the put.
 *
 * <p>An object whose copy fails the {@link EqualityCheck} is copied <em>verbatim</em> in another
 * walk: it and its parts keep their transient fields, and their serialization code does not run.
 */
final class CopyRecorder {
  /** Stand-ins that refer to each other are made anew without end, so a long row is a cycle. */
  private static final int MOST_STAND_INS = 1000;

  /** The first walk finds the innermost unequal objects, and the second their owners. */
  private static final int WALKS = 3;

  /** The ways to order a cycle. Which is right depends on users' code, so each is tried. */
  private enum Order {
    KEYS_EARLY,
    KEYS_LAST,
    KEYS_EARLY_IN_NO_STREAM,
    KEYS_LAST_IN_NO_STREAM
  }

  private static final Order[] ORDERS = Order.values();

  private static final class Visit {
    final Object original;
    final ObjectState image;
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
    boolean verbatim;
    boolean heldStrongly;
    boolean hasUnequalPart;

    Visit(Object original, ObjectState image, @Nullable Visit parent, int number) {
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
  private record Task(Visit visit, CopyStep step, boolean onlyChecks) {}

  private final Object root;
  private final Order order;

  /** The objects whose usual copies have been found unequal, in this walk or an earlier one. */
  private final Set<Object> unequal;

  /** Whether an object that holds an unequal one is given the benefit of the doubt. */
  private final boolean sparesOwners;

  private final boolean detaches;
  private final EqualityCheck equality = new EqualityCheck();
  private final IdentityHashMap<Object, Visit> visits = new IdentityHashMap<>(8);

  /** The objects whose parts have all been seen, but whose cycle is still open. */
  private final List<Visit> unplaced = new ArrayList<>();

  private final List<Task> tasks = new ArrayList<>();
  private int slots;
  private boolean needsTrial;
  private boolean orderMatters;
  private boolean exact = true;
  private boolean hasWeakKeys;
  private @Nullable Visit firstUnequal;

  /** A second trial copy, made only as far as a check needs it. */
  private @Nullable Object @Nullable [] second;

  private int tasksOfSecond;

  private CopyRecorder(
      Object root, Order order, Set<Object> unequal, boolean sparesOwners, boolean detaches) {
    this.detaches = detaches;
    this.root = root;
    this.order = order;
    this.unequal = unequal;
    this.sparesOwners = sparesOwners;
  }

  /** Returns a snapshot of a value, or the value if it is its own copy. */
  static Object of(Object value) {
    return of(value, Collections.newSetFromMap(new IdentityHashMap<>(2)), false);
  }

  /**
   * As {@link #of(Object)}, for a value that is stored: a lazy collection may be unloaded.
   *
   * @param unequal gets the objects that are copied verbatim
   */
  static Object ofDetached(Object value, Set<Object> unequal) {
    return of(value, unequal, true);
  }

  private static Object of(Object value, Set<Object> unequal, boolean detaches) {
    UncopyableException first = null;
    int walk = 1;
    for (int order = 0; order < ORDERS.length; ) {
      CopyRecorder capture = new CopyRecorder(value, ORDERS[order], unequal, walk == 1, detaches);
      try {
        return capture.run();
      } catch (UncopyableException failure) {
        first = first == null ? failure : first;
        if (capture.firstUnequal != null && walk < WALKS) {
          walk++;
        } else {
          order = capture.orderMatters ? order + 1 : ORDERS.length;
        }
      }
    }
    throw requireNonNull(first);
  }

  private Object run() {
    Visit top = enter(root, CopyPlans.of(root), null);
    for (Visit visit = top; visit != null; ) {
      visit = visit.nextPart < visit.image.parts.length ? advance(visit) : leave(visit);
    }
    if (hasWeakKeys) {
      for (Visit visit : visits.values()) {
        if (visit != top && !visit.shared && !visit.heldStrongly) {
          throw refusal(visit, "is a weak key, and nothing would keep its copy alive");
        }
      }
    }
    if (top.shared || (needsTrial && trial(top) == root)) {
      return root;
    }
    List<CopyStep> steps = new ArrayList<>(tasks.size());
    for (Task task : tasks) {
      if (!task.onlyChecks) {
        steps.add(quickest(task));
      }
    }
    return new StepSnapshot(steps.toArray(new CopyStep[0]), slots, exact);
  }

  private CopyStep quickest(Task task) {
    try {
      return task.step == task.visit.image && !task.visit.inCycle
          ? CopyTemplate.of(task.visit.image)
          : task.step;
    } catch (Exception | LinkageError failure) {
      throw refusal(task.visit, failure);
    }
  }

  private Visit enter(Object original, CopyPlan usual, @Nullable Visit parent) {
    boolean marked = !unequal.isEmpty() && unequal.contains(original);
    boolean verbatim = marked || (parent != null && parent.verbatim);
    CopyPlan plan =
        CopyPlans.takesAllFields(original, marked, verbatim) ? CopyPlans.verbatim(original) : usual;
    plan = detaches ? CopyPlans.detached(original.getClass(), plan) : plan;
    ObjectState image;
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
    visit.verbatim = verbatim;
    visits.put(original, visit);
    return visit;
  }

  /** Takes the next part of an object, and returns the object to go on with. */
  private Visit advance(Visit visit) {
    Object part = visit.image.parts[visit.nextPart];
    CopyPlan plan = part == null ? CopyPlans.SHARED : CopyPlans.of(part);
    if (part != null && !plan.shares(part) && !visit.image.plan.hasConstant(part)) {
      Visit known = visits.get(part);
      if (known == null) {
        return enter(part, plan, visit);
      }
      boolean weak =
          visit.original instanceof WeakHashMap<?, ?>
              && visit.nextPart % 2 == 0
              && visit.image.plan instanceof ContainerPlan;
      hasWeakKeys |= weak;
      known.heldStrongly |= !weak;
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
    List<ObjectState> images = members.stream().map(member -> member.image).toList();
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
      return CopyPlans.of(object).shares(object) ? object : null;
    }
    return visit.open ? null : visit.shared ? object : visit.image;
  }

  private void close(Visit visit, boolean inCycle) {
    visit.open = false;
    visit.inCycle = inCycle;
    ObjectState image = visit.image;
    exact &= image.plan.isExact();
    if (image.plan.needsTrial(image)) {
      addCheck(visit, made -> requireNoFault(visit, made));
    }
    // A lazy object has another plan than its image. Its equals is not that of its data.
    if ((visit.verbatim || (!image.plan.isExact() && image.plan == CopyPlans.of(visit.original)))
        && EqualityCheck.canJudge(visit.original)) {
      int tasksBefore = tasks.size();
      addCheck(visit, made -> compare(visit, made, tasksBefore));
    }
  }

  private void addCheck(Visit visit, CopyStep check) {
    needsTrial = true;
    tasks.add(new Task(visit, check, true));
  }

  private static void requireNoFault(Visit visit, @Nullable Object[] made) throws Exception {
    ObjectState image = visit.image;
    String fault =
        visit.inCycle
                && image.plan instanceof SerializedPlan plan
                && !plan.keepsItsMembers(image, made)
            ? DeepEquality.LOST_MEMBERS
            : image.plan.fault(image, made);
    if (fault != null) {
      throw new UncopyableException(fault, null);
    }
  }

  /** Notes an unequal copy. The trial goes on, so that one more walk can mend them all. */
  private void compare(Visit visit, @Nullable Object[] made, int tasksBefore) {
    int slot = visit.image.slot;
    boolean differs =
        visit.image.plan.isExact()
            ? EqualityCheck.hidesMembers(visit.original, visit.image.copyIn(made))
            : !(sparesOwners && visit.hasUnequalPart)
                && equality.differs(visit.original, made[slot], () -> second(tasksBefore)[slot]);
    if (differs) {
      unequal.add(visit.original);
      firstUnequal = firstUnequal == null ? visit : firstUnequal;
      for (Visit owner = visit.parent;
          owner != null && !owner.hasUnequalPart;
          owner = owner.parent) {
        owner.hasUnequalPart = true;
      }
    }
  }

  private @Nullable Object[] second(int tasksNeeded) {
    @Nullable Object[] made = second == null ? new Object[slots] : second;
    second = made;
    while (tasksOfSecond < tasksNeeded) {
      Task task = tasks.get(tasksOfSecond++);
      if (!task.onlyChecks) {
        run(task, made);
      }
    }
    return made;
  }

  private void run(Task task, @Nullable Object[] made) {
    try {
      task.step.run(made);
    } catch (Exception | StackOverflowError | LinkageError failure) {
      throw refusal(task.visit, failure);
    }
  }

  private Object trial(Visit top) {
    @Nullable Object[] made = new Object[slots];
    tasks.forEach(task -> run(task, made));
    if (firstUnequal != null) {
      throw refusal(
          firstUnequal,
          "is a "
              + firstUnequal.original.getClass().getName()
              + ", whose copy would not equal it, by a transient field or its own serialization");
    }
    Object copy = made[slots - 1];
    if (copy == null) {
      throw refusal(top, "is serialized as null");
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
      ObjectState owner = upwards.get(index).image;
      int part = upwards.get(index - 1).partOfParent;
      path = path.then(() -> owner.plan.label(owner, part));
    }
    return path;
  }

  private UncopyableException refusal(Visit visit, String reason) {
    return new UncopyableException(pathTo(visit) + " " + reason, null);
  }

  private UncopyableException refusal(Visit visit, Throwable failure) {
    return refusal(pathTo(visit), visit.original, failure);
  }

  static UncopyableException refusal(ObjectPath path, Object object, Throwable failure) {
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
