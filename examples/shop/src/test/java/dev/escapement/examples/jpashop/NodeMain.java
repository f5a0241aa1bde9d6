package dev.escapement.examples.jpashop;

import java.io.IOException;
import org.springframework.boot.SpringApplication;
import org.springframework.context.ApplicationContext;
import org.springframework.context.annotation.Bean;
import org.springframework.web.servlet.function.RouterFunction;
import org.springframework.web.servlet.function.RouterFunctions;
import org.springframework.web.servlet.function.ServerResponse;

/** The shop in a process of its own. It takes commands as web requests, and so in Boot's view. */
public class NodeMain {
  @Bean
  RouterFunction<ServerResponse> commands(ApplicationContext shop) {
    Clerk clerk = new Clerk(shop);
    return RouterFunctions.route()
        .POST(
            "/commands/{crash}",
            request -> {
              Pool.CRASH.set(Pool.Crash.valueOf(request.pathVariable("crash")));
              return ServerResponse.ok().body(clerk.run(request.body(Command.class)));
            })
        .build();
  }

  public static void main(String[] arguments) throws IOException {
    SpringApplication.run(
        new Class<?>[] {Shop.class, Clerk.Beans.class, NodeMain.class}, arguments);
    // The input ends when the test's process does.
    System.in.readAllBytes();
    System.exit(0);
  }
}
