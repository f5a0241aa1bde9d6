package dev.escapement.internal.copy;

import dev.escapement.internal.copy.CopyPlan.Kind;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * Orders the steps that copy objects which all reach each other.
 *
 * <p>An ordinary object can be handed out while it is empty, and get each field later. With its
 * references taken out, the rest is usually free of cycles, and each container or record is made
 * after its parts. Where it is not, a container is handed out empty too. Hashed and sorted
 * collections are settled last, when their keys are whole.
 */
final class Cycle {
  /** A key's hash may depend on another set of the cycle, and that one's keys on a third. */
  private static final int MOST_ROUNDS = 16;

  private static final class Member {
    final ObjectState image;
    final int rank;
    final List<Member> users = new ArrayList<>(2);

    /** The steps that set the fields which refer to it, once it exists. */
    final List<CopyStep> assignments = new ArrayList<>(0);

    boolean exists;
    boolean handedOut;
    int awaited;

    Member(ObjectState image, int rank) {
      this.image = image;
      this.rank = rank;
    }

    boolean looksAtParts() {
      return image.plan.kind != Kind.SEQUENCE && image.plan.kind != Kind.WRAPPER;
    }
  }

  final List<CopyStep> steps = new ArrayList<>();

  /** Whether a container had to be handed out before it was filled. */
  boolean forced;

  /** Whether the steps make all objects. They cannot if each needs another to be made from. */
  final boolean complete;

  private final IdentityHashMap<ObjectState, Member> byImage = new IdentityHashMap<>();
  private final List<Member> members = new ArrayList<>();
  private final Queue<Member> ready =
      new PriorityQueue<>(
          Comparator.comparing(Member::looksAtParts).thenComparingInt(member -> member.rank));

  /**
   * Orders the steps.
   *
   * @param images the objects, as far as possible each after its parts
   * @param keysEarly whether keyed collections are also filled before anything is made from them
   */
  Cycle(List<ObjectState> images, boolean keysEarly) {
    for (ObjectState image : images) {
      Member member = new Member(image, members.size());
      members.add(member);
      byImage.put(image, member);
    }
    members.stream().filter(member -> is(member, Kind.FIELDS)).forEach(this::createEmpty);
    members.stream().filter(this::canStartEmpty).forEach(this::createEmpty);
    boolean fillsKeysLast = !keysEarly || members.stream().noneMatch(this::mayLookAtKeys);
    for (Member member : members) {
      member.handedOut =
          is(member, Kind.FIELDS) || (fillsKeysLast && member.exists && is(member, Kind.KEYED));
    }
    members.forEach(this::link);
    drain();
    for (Member member : members) {
      if (member.exists && !member.handedOut) {
        forced = true;
        handOut(member);
        drain();
      }
    }
    complete = members.stream().allMatch(member -> member.exists);
    steps.add(settling(images));
  }

  private static boolean is(Member member, Kind kind) {
    return member.image.plan.kind == kind;
  }

  private boolean mayLookAtKeys(Member member) {
    return is(member, Kind.CONSTRUCTED) || is(member, Kind.CUSTOM);
  }

  private boolean canStartEmpty(Member member) {
    if (member.image.plan instanceof ContainerPlan container) {
      Member comparator = byImage.get(container.comparator(member.image));
      return comparator == null || is(comparator, Kind.FIELDS);
    }
    return is(member, Kind.SEQUENCE);
  }

  private void createEmpty(Member member) {
    steps.add(member.image::create);
    member.exists = true;
  }

  private void link(Member member) {
    ObjectState image = member.image;
    for (int index = 0; index < image.parts.length; index++) {
      Member part = byImage.get(image.parts[index]);
      if (part != null && !part.exists && is(member, Kind.FIELDS)) {
        part.assignments.add(assignment(image, index));
      } else if (part != null && !part.handedOut && !member.handedOut) {
        part.users.add(member);
        member.awaited++;
      }
    }
    if (is(member, Kind.FIELDS)) {
      steps.add(image::fill);
    } else if (!member.handedOut && member.awaited == 0) {
      ready.add(member);
    }
  }

  private static CopyStep assignment(ObjectState image, int index) {
    return made ->
        ((FieldsPlan) image.plan).set(image.copyIn(made), index, image.part(index, made));
  }

  private void drain() {
    for (Member member = ready.poll(); member != null; member = ready.poll()) {
      steps.add(member.exists ? member.image::fill : member.image);
      member.exists = true;
      steps.addAll(member.assignments);
      if (!member.handedOut) {
        handOut(member);
      }
    }
  }

  private void handOut(Member member) {
    member.handedOut = true;
    for (Member user : member.users) {
      if (--user.awaited == 0) {
        ready.add(user);
      }
    }
  }

  /** Returns the step that fills keyed collections anew until all of them find their keys. */
  static CopyStep settling(List<ObjectState> images) {
    List<ObjectState> keyed =
        images.stream().filter(image -> image.plan.kind == Kind.KEYED).toList();
    return made -> {
      for (int round = 0; round < MOST_ROUNDS; round++) {
        if (!settleOnce(keyed, made)) {
          return;
        }
      }
    };
  }

  private static boolean settleOnce(List<ObjectState> keyed, @Nullable Object[] made) {
    boolean changed = false;
    for (ObjectState image : keyed) {
      changed |= ((ContainerPlan) image.plan).settle(image, made);
    }
    return changed;
  }
}
