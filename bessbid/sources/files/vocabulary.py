"""The words of headings in the languages of the coupled countries, by meaning. Accents and spaces do not count."""

WORDS = {
    # What a value is
    "price": "price prices preis preise prix precio precios preco precos prezzo prezzi prijs prijzen pris priser"
    " priset hinta hinnat hind hinnad cena ceny cene cijena kaina pret pretul ár arak цена τιμή mcp smp nps",
    "spot": "spot elspot epex epexspot belpex apx",
    "exaa": "exaa",
    "load": "load demand consumption last netzlast verbrauch consommation charge demanda consumo carga carico"
    " fabbisogno verbruik belasting forbrug forbruk förbrukning kulutus tarbimine patēriņš suvartojimas zapotrzebowanie"
    " zatížení spotřeba zaťaženie terhelés fogyasztás consum odjem potrošnja товар потребление φορτίο",
    "solar": "solar pv photovoltaic photovoltaics photovoltaik solaire photovoltaïque fotovoltaica fotovoltaico solare"
    " zon zonne sol solkraft aurinko aurinkovoima päike fotowoltaika fve naperőmű",
    "wind": "wind éolien éolienne eólica eolico vind vindkraft tuuli tuulivoima tuul wiatr wiatrowa vítr vte szél",
    "onshore": "onshore terrestre landvind anland opland",
    "offshore": "offshore havvind havsvind enmer aufsee opzee",
    "forecast": "forecast forecasts forecasted prognose prognosen prognostiziert prognostizierte vorhersage prévision"
    " prévisions prévue previsión prevista previsto previsão previsione voorspelling prognos ennuste prognoos prognoza"
    " prognozowane predikce předpověď előrejelzés napoved прогноза πρόβλεψη",
    "day_ahead": "dayahead da dam mgp rdn vortag folgetag diario diário sdac mc fixingi",
    "value": "value values wert werte valeur valor valore waarde værdi verdi värde arvo väärtus wartość hodnota érték",
    # What it must not be
    "actual": "actual actuals real realised realized realisiert realisierte realisierter ist istwert measured metered"
    " observed réalisé réalisée consuntivo rzeczywiste skutečnost tény toteutunut tegelik realtime",
    "market": "intraday ida idc intradiario intradiário infrajournalier elbas continuous kontinuierlich imbalance"
    " balancing regulating regulation ausgleichsenergie rebap regelenergie onbalans desvío desvíos déséquilibre"
    " sbilanciamento afrr mfrr fcr rce weekahead monthahead yearahead retail pvpc vat"
    " mwst brutto btw moms mva alv",
    "model": "predicted prediction predictions pred simulated simulation synthetic scenario",
    "other": "id reserve capacity installed residual residuallast recent current lag"
    " error normalized scaled tariff tarif gross tax taxes incl inkl co2 eua carbon oil futures volume volumen percent"
    " system systempris",
    "gas": "gas ttf erdgas gaz",
    "coal": "coal api2 kohle",
    "contract": "ttf api2",
    "abroad": "ch che switzerland schweiz suisse swissix gb gbr uk unitedkingdom greatbritain serbia rs srb montenegro"
    " northmacedonia mk turkey ukraine ua sys deatlu pun ercot pjm caiso",
    # Units
    "eur": "eur euro euros eura",
    "cent": "ct cts cent cents c snt senti sent centimes céntimos",
    # `z3` and `kè` are zł and Kč from a file in cp1250, which is read as cp1252.
    "foreign": "dkk sek nok pln czk huf ron bgn gbp chf hrk öre kr zł z3 kč kè ft lei лв pence",
    "usd": "usd",
    "mw": "mw maw mwhh megawatt",
    "kw": "kw",
    "gw": "gw",
    "mwh": "mwh mwhe",
    "kwh": "kwh",
    "gwh": "gwh",
    # Times
    "time": "time times timestamp datetime dtime date dates ds dt ts delivery zeit zeitpunkt zeitstempel zeitraum"
    " uhrzeit datum liefertag horodate fecha data tijd dato tid tidpunkt tidspunkt aika päivämäärä aeg ajatempel"
    " kuupäev datums laiks laikas czas čas idő időpont дата ημερομηνία",
    "day": "day tag jour día giorno dag päivä doba den dzień nap",
    "period": "period interval mtu periodo perioda periode okres",
    "hour": "hour hours hr h he stunde stunden heure heures hora horas ora uur timme timer tunti tund stunda valanda"
    " godzina godz hodina óra ura sat час ώρα",
    "minute": "minute minutes minuto minuut",
    "quarter": "quarter viertelstunde cuarto kwartier kwadrans",
    "year": "year jahr année año ano anno jaar år vuosi rok év",
    "month": "month monat mois mes mese maand måned månad kuukausi miesiąc měsíc",
    "start": "start starting begin beginning from von ab anfang beginn début inicio desde inizio van fra från alku od"
    " začátek začiatok początek početak kezdete început algus sākums pradžia начало έναρξη",
    "end": "end ending to until bis ende fin hasta fine tot til till slut loppu do he stop eind einde slutt"
    " fim konec koniec kraj vége sfârșit lõpp beigas pabaiga päättymisaika край λήξη",
    "issued": "issued issue lastupdate lastupdated update updated created creation published publication publikacji"
    " modified fetched retrieved ingested downloaded run asof auctiondate auctionday auktionstag auktionsdatum",
    "timezone": "timezone tz zeitzone",
    "local": "local lokal lokale ortszeit locale",
    # Columns that say what each row holds
    "place": "zone zones area areas region bzn map gebiet gebotszone zona område omrade alue périmètre geo geoname"
    " location",
    "country": "country land pays país paese iso",
    "kind": "type typ kind variable series indicator metric name category contract auction auktion market product unit"
    " markt marché mercado mercato marked units einheit unité unidad currency währung valuta moneda devise",
    "sequence": "sequence",
    "resolution": "resolution",
    # What changes nothing
    "": "in per of the for and en del el la le du des di im der w na v za a excl exkl netto net ex belastingen"
    " electricity electric power energy strom energie electricité électricité electricidad energía energii elektřiny"
    " sähkö sähkön elektri stroom el börse börsen grosshandel grosshandels"
    " wholesale marginal marginální clearing hourly horario quarterhourly total gesamt totale grid leistung generation"
    " production erzeugung einspeisung produktion tuotanto entsoe transparency nordpool omie hupx ote opcom gme tge"
    " bidding code display sistema amount reference kse zonal zonale originalauflösungen original resolutions without",
}
TOTALS = (
    "total totals sum summe gesamt totale totaal suma somme soma celkem razem összesen yhteensä kokku mean average avg"
    " mittel mittelwert durchschnitt moyenne media medio gemiddelde snitt gennemsnit gjennomsnitt medel keskiarvo"
    " średnia průměr átlag median min minimum minimo max maximum maximo massimo base baseload peak peakload"
    " offpeak off grand count std"
)
