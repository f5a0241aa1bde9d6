package dev.escapement.redis.internal;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import java.util.List;
import org.junit.jupiter.api.Test;

class ScriptCallTest {
  private final ScriptCall call =
      ScriptCall.of(new ScriptCall.Request(Script.BATCH, List.of(), List.of()), false);

  private String send() {
    ByteBuf buffer = Unpooled.buffer();
    call.encode(buffer);
    return buffer.toString(UTF_8);
  }

  @Test
  void callThatMayHaveRunIsNotSentAgainAndFails() {
    assertThat(send()).contains("EVALSHA");
    assertThat(send()).contains("PING").doesNotContain("EVALSHA");
    call.complete();
    assertThat(call.isCompletedExceptionally()).isTrue();
  }
}
