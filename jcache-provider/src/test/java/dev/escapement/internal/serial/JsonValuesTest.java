package dev.escapement.internal.serial;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonInclude;
import dev.escapement.internal.serial.JsonStyle.ByProperties;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.time.DayOfWeek;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Values in each Jackson, and the streams of release 0.2.0 that hold their JSON. */
class JsonValuesTest {
  private static final ClassLoader LOADER = JsonValuesTest.class.getClassLoader();
  private static final AllowList OURS =
      new AllowList(List.of(JsonValuesTest.class.getName() + "$*"), LOADER);

  private final JavaStreams streams = new JavaStreams(OURS, LOADER);

  /** Writes a value as release 0.2.0 did. */
  private static byte[] stream(Object value) throws IOException {
    AnyJackson jackson = new AnyJackson(new JsonStyle.ByFields(OURS, LOADER));
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    try (ObjectOutputStream out =
        new ObjectOutputStream(bytes) {
          {
            enableReplaceObject(true);
          }

          @Override
          protected Object replaceObject(Object object) throws IOException {
            Class<?> type = object.getClass();
            return object instanceof Serializable
                ? object
                : new StandIn(
                    type.getName(),
                    object instanceof Optional<?> optional
                        ? optional.orElse(null)
                        : jackson.write(object, type));
          }
        }) {
      out.writeObject(value);
    }
    return bytes.toByteArray();
  }

  private static byte[] json(AnyJackson.Mapper mapper, Object value) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    mapper.write(value, value.getClass(), bytes);
    return bytes.toByteArray();
  }

  record Line(String sku, Optional<LocalDate> due, OptionalInt count, OptionalLong total) {
    public String getDerived() {
      return sku + "!";
    }
  }

  record Page<T>(List<T> items, Map<String, Object> extras, Optional<T> first) {}

  interface Shape {}

  record Circle(double radius) implements Shape {}

  record Nothing() implements Shape {}

  @SuppressWarnings("ArrayRecordComponent") // It is compared field by field.
  record Drawing(Shape one, Set<Shape> more, Shape[] array, DayOfWeek day, ZoneId zone) {}

  record Holder(Object content) implements Serializable {}

  static class Animal {
    private final String name;

    Animal(String name) {
      this.name = name;
    }

    String name() {
      return name;
    }
  }

  static final class Dog extends Animal {
    private final int tricks;
    @JsonIgnore Object scratch;

    Dog(String name, int tricks) {
      super(name);
      this.tricks = tricks;
    }

    int tricks() {
      return tricks;
    }
  }

  record Owner(Animal pet) {}

  static final class OnlyGetters {
    private final long cents;
    private final String note;

    OnlyGetters(long cents, String note) {
      this.cents = cents;
      this.note = note;
    }

    public long getCents() {
      return cents;
    }

    public Optional<String> getNote() {
      return Optional.ofNullable(note);
    }
  }

  @JsonInclude(JsonInclude.Include.NON_NULL)
  record Sparse(String name, String nickname) {}

  private static final Line LINE =
      new Line("a", Optional.of(LocalDate.EPOCH), OptionalInt.of(1), OptionalLong.empty());

  static Stream<Object> plainObjects() {
    return Stream.of(
        LINE,
        new Page<>(List.of(LINE), Map.of("count", 1L), Optional.of(LINE)),
        new Page<>(
            List.of(List.of(1L), new ArrayList<>(List.of("x")), DayOfWeek.MONDAY, new int[] {1}),
            Map.of(),
            Optional.empty()),
        new Drawing(
            new Circle(1),
            Set.of(new Nothing()),
            new Shape[] {new Circle(2)},
            DayOfWeek.MONDAY,
            ZoneId.of("Europe/Paris")),
        new Owner(new Dog("rex", 3)),
        new Animal("any"),
        new OnlyGetters(5, null),
        new Sparse("a", null));
  }

  private static void assertBothJacksonsAgree(JsonStyle style, Object value) throws IOException {
    List<AnyJackson.Mapper> both = List.of(new Jackson2Mapper(style), new Jackson3Mapper(style));
    byte[] json = json(both.get(0), value);
    for (AnyJackson.Mapper mapper : both) {
      assertThat(json(mapper, value)).asString(UTF_8).isEqualTo(new String(json, UTF_8));
      assertThat(mapper.read(json, value.getClass())).usingRecursiveComparison().isEqualTo(value);
    }
  }

  @ParameterizedTest
  @MethodSource("plainObjects")
  void bothJacksonsWriteTheSameFieldsAndReadThemBack(Object value) throws IOException {
    assertBothJacksonsAgree(new JsonStyle.ByFields(OURS, LOADER), value);
  }

  @Test
  void bothJacksonsStoreOptionalsAndClassesWithOnlyGetters() throws IOException {
    for (Object value : List.of(LINE, new OnlyGetters(5, "gift"), new Sparse("a", null))) {
      assertBothJacksonsAgree(ByProperties.COMPLETE, value);
    }
  }

  @ParameterizedTest
  @MethodSource("plainObjects")
  void objectComesBackFromWhateverHoldsIt(Object plain) throws IOException {
    for (Object value :
        List.of(
            plain,
            List.of(plain, plain),
            Map.of("k", Optional.of(plain)),
            new Holder(plain),
            new Object[] {plain, Optional.empty()})) {
      assertThat(streams.read(stream(value))).usingRecursiveComparison().isEqualTo(value);
    }
  }

  @Test
  void deepStreamsAndAnnouncedHugeArraysAreRefused() throws IOException {
    byte[] deep =
        stream(Stream.iterate((Object) 1, Holder::new).skip(25).findFirst().orElseThrow());
    assertThatThrownBy(() -> streams.read(deep)).hasMessageContaining("nested");

    byte[] array = stream(new long[0]);
    array[array.length - 4] = 0x70;
    assertThatThrownBy(() -> streams.read(array)).hasMessageContaining("arrays far larger");
  }

  @ParameterizedTest
  @ValueSource(classes = {Owner.class, Dog.class})
  void classOutsideTheListIsNotRead(Class<?> barred) throws IOException {
    List<String> others =
        Stream.of(Owner.class, Animal.class, Dog.class)
            .filter(type -> type != barred)
            .map(Class::getName)
            .toList();
    JavaStreams strict = new JavaStreams(new AllowList(others, LOADER), LOADER);
    Object value = List.of(new Owner(new Dog("rex", 3)));
    String advice = "allowedClasses: [\"" + barred.getName() + "\"]";

    byte[] bytes = stream(value);
    assertThatThrownBy(() -> strict.read(bytes))
        .isInstanceOf(IOException.class)
        .hasMessageContaining(advice);
  }

  @Test
  void jackson3KeepsToTheListToo() throws IOException {
    Object value = new Owner(new Dog("rex", 3));
    byte[] json = json(new Jackson3Mapper(new JsonStyle.ByFields(OURS, LOADER)), value);
    AllowList strict = new AllowList(List.of(), LOADER, Owner.class);
    assertThatThrownBy(
            () ->
                new Jackson3Mapper(new JsonStyle.ByFields(strict, LOADER)).read(json, Owner.class))
        .hasMessageContaining(Dog.class.getName() + " is not an allowed class");
  }

  @Test
  void releasedJsonThatLeftANullOutStillOpens() throws IOException {
    assertThat(new JsonSerializer(Sparse.class).deserialize(UTF_8.encode("{\"name\":\"a\"}")))
        .isEqualTo(new Sparse("a", null));
  }
}
