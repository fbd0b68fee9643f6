// A validating QuickFIX initiator: quickfix_client SETTINGS KEY [details]
// It follows the market, IBM and every security, and prints each message that passes and each Reject that it sends.
// After each message, `may_trade=Y` or `may_trade=N` is what the rule of docs/fix.md gives for IBM.
#include <iostream>
#include <map>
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

  void onLogout(const FIX::SessionID&) override {
    std::lock_guard<std::mutex> lock(printing);
    marketAllows = false;
    ready.clear();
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
  bool marketAllows = false;
  std::map<std::string, bool> ready;

  bool mayTrade(const std::string& symbol) { return marketAllows && ready[symbol]; }

  void print(const FIX::Message& message) {
    std::lock_guard<std::mutex> lock(printing);
    const std::string kind = message.getHeader().getField(35);
    if (kind == "h") marketAllows = message.getField(340) == "2" || message.getField(58) == "reopening";
    if (kind == "f") ready[message.getField(55)] = message.getField(326) == "17";
    std::cout << message.toString() << "may_trade=" << (mayTrade("IBM") ? "Y" : "N") << std::endl;
  }

  void subscribe(const FIX::SessionID& session, const std::string& kind, int idTag, const std::string& symbol) {
    FIX::Message request;
    request.getHeader().setField(35, kind);
    request.setField(idTag, kind + symbol);
    request.setField(263, "1");
    if (!symbol.empty()) request.setField(55, symbol);
    if (details) request.setField(20000, "Y");
    if (details && request.isSetField(55)) request.setField(20007, "Y");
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
