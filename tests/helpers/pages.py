"""Short flawless pages in many languages, all model-written."""

PAGES = {
    "en": "The lifeboat was launched at midnight and the crew of the schooner was saved. The harbour board met on "
    "Monday and resolved that the houses near the bridge should have new roofs before the winter.",
    "fr": "Le conseil a voté hier un amendement qui permet de réparer le port. Une somme considérable a été réunie "
    "pour les chevaux, car quelques cas isolés de fièvre ont attiré l'attention du médecin.",
    "de": "Der Gemeinderat hat gestern beschlossen, die alte Brücke über den Fluss noch vor dem Winter zu erneuern. "
    "Die Häuser am Ufer sollen stehen bleiben, und die Kosten werden von der Stadt getragen.",
    "it": "Il consiglio comunale ha deciso ieri di riparare il vecchio ponte prima dell'inverno. Le case lungo il "
    "fiume resteranno in piedi e le spese saranno pagate dalla città con l'aiuto del governo.",
    "la": "Postero die consul exercitum ex castris eduxit atque ad flumen contendit. Hostes autem, cum pontem "
    "rescissum esse viderent, legatos de pace miserunt et obsides se daturos esse polliciti sunt.",
    "nl": "De gemeenteraad heeft gisteren besloten de oude brug over de rivier nog voor de winter te vernieuwen. De "
    "huizen aan de oever mogen blijven staan en de kosten worden door de stad gedragen.",
    "af": "Die stadsraad het gister besluit dat die ou brug oor die rivier nie voor die winter herstel sal word nie. "
    "Ons het baie lank gewag, en die mense sê dat hulle nie meer daarvoor wil betaal nie.",
    "cs": "Městská rada včera rozhodla, že starý most přes řeku bude opraven ještě před zimou. Domy na břehu zůstanou "
    "stát a všechny náklady zaplatí město, které už na to má připravené peníze.",
    "sk": "Mestská rada včera rozhodla, že starý most cez rieku bude opravený ešte pred zimou. Domy na brehu zostanú "
    "stáť a všetky náklady zaplatí mesto, ktoré už má na to pripravené peniaze.",
    "ru": "Городской совет вчера решил, что старый мост через реку будет отремонтирован ещё до зимы. Дома на берегу "
    "останутся на месте, а все расходы возьмёт на себя город.",
    "sr": "Градско веће је јуче одлучило да ће стари мост преко реке бити поправљен још пре зиме. Куће на обали ће "
    "остати где јесу, а све трошкове ће платити град, рекао је председник.",
    "el": "Το δημοτικό συμβούλιο αποφάσισε χθες ότι η παλιά γέφυρα θα επισκευαστεί πριν από τον χειμώνα. Τα σπίτια "
    "στην όχθη θα μείνουν στη θέση τους και η πόλη θα πληρώσει τα έξοδα.",
    "grc": "Τῇ δὲ ὑστεραίᾳ ὁ στρατηγὸς ἐξήγαγε τοὺς στρατιώτας ἐπὶ τὸν ποταμόν. οἱ δὲ πολέμιοι ἰδόντες τὴν γέφυραν "
    "λελυμένην ἔπεμψαν πρέσβεις περὶ εἰρήνης καὶ ὁμήρους ἔδοσαν.",
    "ar": "قرر مجلس المدينة أمس إصلاح الجسر القديم قبل فصل الشتاء. وقال الرئيس إن البيوت التي على ضفة النهر ستبقى في "
    "مكانها، وإن المدينة سوف تدفع كل التكاليف.",
    "fa": "شورای شهر دیروز تصمیم گرفت که پل قدیمی را پیش از زمستان تعمیر کند. خانه‌های کنار رودخانه سر جای خود "
    "می‌مانند و شهرداری همه هزینه‌ها را می‌پردازد.",
}
