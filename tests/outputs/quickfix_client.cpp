// A validating QuickFIX initiator: quickfix_client SETTINGS KEY [details]
// It follows the market, IBM and every security, and prints each message that passes and each Reject that it sends.
#include <iostream>
#include <mutex>
#include <string>

#include <quickfix/Application.h>
#include <quickfix/MessageStore.h>
#include <quickfix/Session.h>
#include <quickfix/SessionSettings.h>
#include <quickfix/SocketInitiator.h>

class Follower : public FIX::NullApplication {
public:
  std::string key;
  bool details = false;

  void onLogon(const FIX::SessionID& session) override {
    subscribe(session, "g", 335, "");
    subscribe(session, "e", 324, "IBM");
    subscribe(session, "e", 324, "*");
  }

  void toAdmin(FIX::Message& message, const FIX::SessionID& session) override {
    const std::string kind = message.getHeader().getField(35);
    if (kind == "A" && session.getBeginString().getString() == "FIX.4.2") {
      message.setField(95, std::to_string(key.size()));
      message.setField(96, key);
    } else if (kind == "A") {
      message.setField(554, key);
    } else if (kind == "3") {
      print(message);
    }
  }

  void fromAdmin(const FIX::Message& message, const FIX::SessionID&) noexcept override { print(message); }
  void fromApp(const FIX::Message& message, const FIX::SessionID&) noexcept override { print(message); }

private:
  std::mutex printing;

  void print(const FIX::Message& message) {
    std::lock_guard<std::mutex> lock(printing);
    std::cout << message.toString() << std::endl;
  }

  void subscribe(const FIX::SessionID& session, const std::string& kind, int idTag, const std::string& symbol) {
    FIX::Message request;
    request.getHeader().setField(35, kind);
    request.setField(idTag, kind + symbol);
    request.setField(263, "1");
    if (!symbol.empty()) request.setField(55, symbol);
    if (details) request.setField(20000, "Y");
    FIX::Session::sendToTarget(request, session);
  }
};

int main(int count, char** arguments) {
  Follower follower;
  follower.key = arguments[2];
  follower.details = count > 3;
  FIX::SessionSettings settings(arguments[1]);
  FIX::MemoryStoreFactory store;
  FIX::SocketInitiator initiator(follower, store, settings);
  initiator.block();
}
