<!--
  Haltline's private tags, for a client that sends 20000=Y or 20007=Y. It is a fragment in QuickFIX's form:
  copy each field into the element of the same name in your own dictionary.
-->
<fix>
 <messages>
  <message name='SecurityStatusRequest' msgtype='e' msgcat='app'>
   <field name='HaltlineDetailsWanted' required='N' />
   <field name='HaltlineReopeningWanted' required='N' />
  </message>
  <message name='SecurityStatus' msgtype='f' msgcat='app'>
   <field name='HaltlineLowerBand' required='N' />
   <field name='HaltlineUpperBand' required='N' />
   <field name='HaltlineShortSaleRestricted' required='N' />
   <field name='HaltlineReason' required='N' />
   <field name='HaltlineEligibleAt' required='N' />
   <field name='HaltlineStatus' required='N' />
   <field name='HaltlinePhase' required='N' />
   <field name='HaltlineNextAuctionAt' required='N' />
   <field name='HaltlineExtensions' required='N' />
   <field name='HaltlineCollarReference' required='N' />
   <field name='HaltlineCollarSource' required='N' />
   <field name='HaltlineIndicativePrice' required='N' />
   <field name='HaltlineImbalanceSide' required='N' />
   <field name='HaltlineImbalanceShares' required='N' />
  </message>
  <message name='TradingSessionStatusRequest' msgtype='g' msgcat='app'>
   <field name='HaltlineDetailsWanted' required='N' />
  </message>
  <message name='TradingSessionStatus' msgtype='h' msgcat='app'>
   <field name='HaltlineReason' required='N' />
   <field name='HaltlineEligibleAt' required='N' />
   <field name='HaltlineStatus' required='N' />
  </message>
 </messages>
 <fields>
  <field number='20000' name='HaltlineDetailsWanted' type='BOOLEAN' />
  <field number='20001' name='HaltlineLowerBand' type='PRICE' />
  <field number='20002' name='HaltlineUpperBand' type='PRICE' />
  <field number='20003' name='HaltlineShortSaleRestricted' type='BOOLEAN' />
  <field number='20004' name='HaltlineReason' type='STRING' />
  <field number='20005' name='HaltlineEligibleAt' type='UTCTIMESTAMP' />
  <field number='20006' name='HaltlineStatus' type='STRING' />
  <field number='20007' name='HaltlineReopeningWanted' type='BOOLEAN' />
  <field number='20008' name='HaltlinePhase' type='STRING' />
  <field number='20009' name='HaltlineNextAuctionAt' type='UTCTIMESTAMP' />
  <field number='20010' name='HaltlineExtensions' type='INT' />
  <field number='20011' name='HaltlineCollarReference' type='PRICE' />
  <field number='20012' name='HaltlineCollarSource' type='STRING' />
  <field number='20013' name='HaltlineIndicativePrice' type='PRICE' />
  <field number='20014' name='HaltlineImbalanceSide' type='STRING' />
  <field number='20015' name='HaltlineImbalanceShares' type='QTY' />
 </fields>
</fix>
