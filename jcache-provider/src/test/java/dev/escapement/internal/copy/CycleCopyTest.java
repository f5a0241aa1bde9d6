package dev.escapement.internal.copy;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.junit.jupiter.api.Test;

/** Cycles, shared references and depth. */
@SuppressWarnings({"ReferenceEquality", "UnnecessaryStringBuilder"})
class CycleCopyTest extends CopyFixture {
  private static final int DEEP = 100_000;

  /** It hashes on a field that comes after its references. */
  static class Member implements Serializable, Comparable<Member> {
    Object link;
    Object name;

    Member(Object name) {
      this.name = name;
    }

    @Override
    public boolean equals(Object other) {
      return other instanceof Member member && name.equals(member.name);
    }

    @Override
    public int hashCode() {
      return name.hashCode();
    }

    @Override
    public int compareTo(Member other) {
      return name.toString().compareTo(other.name.toString());
    }
  }

  record Box(Object content) implements Serializable {}

  record Team(Set<Member> members) {
    Team {
      members = Collections.unmodifiableSet(new HashSet<>(members));
    }
  }

  static class Members extends HashSet<Member> {}

  static class Document extends LinkedHashMap<String, Object> {}

  /** It counts its children when it is read, so they must be there by then. */
  static class Folder implements Serializable {
    Object parent;
    final List<Object> children = new ArrayList<>();
    transient int counted;

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      counted = children.size();
    }
  }

  private static Member only(Object holder) {
    if (holder instanceof Member member) {
      return member;
    } else if (holder instanceof Map<?, ?> map) {
      return only(map.keySet());
    } else if (holder instanceof Team team) {
      return only(team.members());
    } else if (holder instanceof Optional<?> optional) {
      return only(optional.orElseThrow());
    } else if (holder instanceof Collection<?> collection) {
      Object first = collection.iterator().next();
      assertThat(collection.contains(first)).as("%s finds it", holder.getClass()).isTrue();
      return only(first);
    }
    return only(holder instanceof Box box ? box.content() : ((Object[]) holder)[0]);
  }

  @Test
  void holderAndItsMemberPointAtEachOtherFromEitherEnd() {
    List<Function<Member, Object>> holders =
        List.of(
            List::of,
            Set::of,
            Optional::of,
            Box::new,
            member -> List.of(member, 1, 2),
            member -> Map.of(member, 1),
            member -> new Object[] {member},
            member -> new Box(List.of(Set.of(member))),
            member -> new Team(Set.of(member)),
            member -> new HashSet<>(Set.of(member)),
            member -> new TreeSet<>(Set.of(member)),
            member -> new ConcurrentHashMap<>(Map.of(member, 1)),
            member -> new PriorityQueue<>(Set.of(member)),
            member -> Collections.unmodifiableList(List.of(member)),
            member -> Collections.synchronizedSet(new HashSet<>(Set.of(member))),
            member -> {
              Members members = new Members();
              members.add(member);
              return members;
            });
    for (Function<Member, Object> holderOf : holders) {
      entry.put(holderOf.apply(new Member("harmless")));
      Member member = new Member("a");
      Object holder = holderOf.apply(member);
      member.link = holder;
      Object copy = copyOf(holder);
      assertThat(only(copy)).isEqualTo(member).isNotSameAs(member);
      assertThat(only(copy).link).isSameAs(copy).hasSameClassAs(holder);
      Member fromTheMember = copyOf(member);
      assertThat(only(fromTheMember.link)).isSameAs(fromTheMember);
    }
  }

  @Test
  void parentAndChildrenFindEachOtherInHashSets() {
    Member parent = new Member("parent");
    Set<Member> children = new HashSet<>();
    for (int index = 0; index < 50; index++) {
      Member child = new Member("child " + index);
      child.link = new HashSet<>(Set.of(parent));
      children.add(child);
    }
    parent.link = children;
    Member copy = copyOf(parent);
    Set<?> copies = (Set<?>) copy.link;
    assertThat(copies.containsAll(children)).isTrue();
    assertThat(copies).hasSize(50).allMatch(child -> only(((Member) child).link) == copy);
  }

  @Test
  void keyWhoseHashDependsOnAnotherSetOfTheCycleIsFound() {
    Member inner = new Member("inner");
    Member outer = new Member(new HashSet<>(Set.of(inner)));
    for (Set<Member> set : List.of(new HashSet<>(Set.of(outer)), Set.of(outer))) {
      inner.link = set;
      assertThat(copyOf(set).contains(outer)).isTrue();
      assertThat(((Set<?>) copyOf(inner).link).contains(outer)).isTrue();
      assertThat(((Set<?>) only(copyOf(outer).name).link).contains(outer)).isTrue();
    }
  }

  @Test
  void cyclesWithNoOrdinaryObjectInThem() {
    List<Object> list = new ArrayList<>();
    Box box = new Box(list);
    list.add(box);
    Box copy = copyOf(box);
    assertThat(((List<?>) copy.content()).get(0) == copy).isTrue();

    Object[] array = new Object[1];
    array[0] = array;
    Object[] copied = copyOf(array);
    assertThat(copied[0] == copied && copied != array).isTrue();

    AtomicReference<Object> reference = new AtomicReference<>();
    reference.set(reference);
    AtomicReference<Object> other = copyOf(reference);
    assertThat(other.get() == other && other != reference).isTrue();

    Document parent = new Document();
    Document child = new Document();
    parent.put("child", child);
    child.put("parent", parent);
    Document document = copyOf(parent);
    assertThat(((Document) document.get("child")).get("parent") == document).isTrue();
  }

  @Test
  void readObjectInACycleSeesItsChildren() {
    Folder root = new Folder();
    for (int index = 0; index < 1000; index++) {
      Folder child = new Folder();
      child.parent = root;
      root.children.add(child);
    }
    Folder copy = copyOf(root);
    assertThat(copy.counted).isEqualTo(1000);
    assertThat(copy.children).allMatch(child -> ((Folder) child).parent == copy);

    Folder folder = new Folder();
    Member file = new Member("file");
    file.link = folder;
    folder.children.add(file);
    Folder second = (Folder) copyOf(file).link;
    assertThat(second.counted).isEqualTo(1);
    assertThat(only(second.children).link).isSameAs(second);
  }

  /** Java serialization alone would hash it before it has its name. */
  static class Tolerant extends Member {
    transient List<String> scratch;

    Tolerant(String name) {
      super(name);
    }

    private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
      in.defaultReadObject();
      scratch = new ArrayList<>();
    }
  }

  @Test
  void customClassesFindEachOtherInHashSets() {
    Member parent = new Tolerant("parent");
    Member child = new Tolerant("child");
    parent.link = new HashSet<>(Set.of(child));
    child.link = new HashSet<>(Set.of(parent));
    Member copy = copyOf(parent);
    assertThat(only(only(copy.link).link)).isSameAs(copy);
    assertThat(((Tolerant) copy).scratch).isEmpty();
  }

  @Test
  void longCycleOfCustomClassesIsRefusedAndNotLeftToOverflowAGet() {
    Folder root = new Folder();
    Folder last = root;
    for (int index = 0; index < SerialForm.DEEPEST; index++) {
      Folder next = new Folder();
      next.parent = last;
      last.children.add(next);
      last = next;
    }
    assertRefused(root, "Folder", "too deep");
  }

  static class Ranking {
    final Map<String, Integer> points = new HashMap<>(Map.of("a", 2, "b", 1, "c", 3));
    final Set<String> names = new TreeSet<>((x, y) -> this.points.get(x) - this.points.get(y));
  }

  @Test
  void comparatorThatRefersToItsOwnerUsesTheCopy() {
    Ranking ranking = new Ranking();
    ranking.names.addAll(ranking.points.keySet());
    Ranking copy = copyOf(ranking);
    copy.points.put("d", 0);
    copy.names.add("d");
    assertThat(copy.names).containsExactly("d", "b", "a", "c");
  }

  @Test
  void viewStaysAViewOfWhatTheValueAlsoHolds() {
    List<String> list = new ArrayList<>(List.of("a"));
    String[] array = {"a"};
    List<Object> copy =
        copyOf(List.of(list, Collections.unmodifiableList(list), array, Arrays.asList(array)));
    ((List<?>) copy.get(0)).clear();
    ((String[]) copy.get(2))[0] = "b";
    assertThat(copy.get(1)).isEqualTo(List.of());
    assertThat(copy.get(3)).isEqualTo(List.of("b"));
  }

  private void assertCopiesChain(UnaryOperator<Object> link, UnaryOperator<Object> next) {
    StringBuilder end = new StringBuilder("end");
    Object chain = end;
    for (int depth = 0; depth < DEEP; depth++) {
      chain = link.apply(chain);
    }
    Object copy = copyOf(chain);
    for (int depth = 0; depth < DEEP; depth++) {
      copy = next.apply(copy);
    }
    assertThat(copy).hasToString("end").isNotSameAs(end);
  }

  private static Member linkedTo(Object next) {
    Member member = new Member("link");
    member.link = next;
    return member;
  }

  @Test
  void chainsOfEveryKindOfLinkAreCopiedAtAnyDepth() {
    assertCopiesChain(CycleCopyTest::linkedTo, member -> ((Member) member).link);
    assertCopiesChain(Box::new, box -> ((Box) box).content());
    assertCopiesChain(next -> List.<Object>of(next), list -> ((List<?>) list).get(0));
    assertCopiesChain(next -> new Object[] {next}, array -> ((Object[]) array)[0]);
    assertCopiesChain(next -> new HashMap<>(Map.of(1, next)), map -> ((Map<?, ?>) map).get(1));
  }

  @Test
  void chainOfCustomClassesIsCopiedAtAnyDepth() {
    assertCopiesChain(
        next -> {
          Folder folder = new Folder();
          folder.parent = next;
          return folder;
        },
        folder -> ((Folder) folder).parent);
  }

  /** Counts the calls of hashCode, which grow with the work that a cycle takes. */
  static final class Counted extends Member {
    static long hashes;
    Set<Member> previous = new HashSet<>();

    Counted(int name) {
      super(name);
    }

    @Override
    public int hashCode() {
      hashes++;
      return super.hashCode();
    }
  }

  @Test
  void doublyLinkedChainTakesWorkInProportionToItsLength() {
    Counted first = new Counted(0);
    Counted last = first;
    for (int index = 1; index < DEEP; index++) {
      Counted next = new Counted(index);
      next.previous.add(last);
      last.link = new Box(next);
      last = next;
    }
    Counted.hashes = 0;
    Counted copy = copyOf(first);
    assertThat(Counted.hashes).isBetween((long) DEEP, 10L * DEEP);
    int length = 1;
    for (; copy.link != null; length++) {
      Counted next = (Counted) ((Box) copy.link).content();
      assertThat(next.previous.contains(copy)).isTrue();
      copy = next;
    }
    assertThat(length).isEqualTo(DEEP);
  }

  @Test
  void partWithVeryManyPathsToItIsCopiedOnce() {
    Object lattice = new StringBuilder();
    for (int level = 0; level < 200; level++) {
      lattice = List.of(lattice, lattice);
    }
    List<?> copy = (List<?>) copyOf(lattice);
    assertThat(copy != lattice && copy.get(0) == copy.get(1)).isTrue();
  }

  @Test
  void pathToADeepPartIsShortened() {
    Object chain = new Thread(() -> {});
    for (int depth = 0; depth < DEEP; depth++) {
      chain = linkedTo(chain);
    }
    assertRefused(chain, "Member.link.link", "(99977 more).link", "java.lang.Thread");
  }
}
